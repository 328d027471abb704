#include "content/documents/text_columns.hpp"

#include <cmath>
#include <numeric>
#include <unordered_map>

#include "content/documents/reading.hpp"

namespace fatinspect::content::documents {
namespace {

using Cell = Columns::Cell;

/// Fewer values than this say nothing of a column's steps.
constexpr std::size_t kFewestValues = 10;
/// A column that has changed less often than this is a setting or a state, which may jump anywhere.
constexpr std::size_t kFewestChanges = 3;
/// A logger that is switched off and on breaks a column too, so no jump is proof.
constexpr double kMostColumnMisfit = 16;

bool is_ascii_letter(char character) { return (character | ' ') >= 'a' && (character | ' ') <= 'z'; }

bool has_digit_at(std::string_view text, std::size_t at) { return at < text.size() && is_decimal(text[at]); }

double take_whole_number(std::string_view line, std::size_t& at) {
  constexpr double kLargest = 1e30;  // keeps all arithmetic finite
  double value = 0;
  for (; has_digit_at(line, at); ++at) value = std::min(value * 10 + (line[at] - '0'), kLargest);
  return value;
}

/// Reads 12, 1.5, 1.5e-3, 09:30 or 09:30:15.250.
Cell take_cell(std::string_view line, std::size_t& at) {
  constexpr double kMostExponent = 30;
  constexpr int kMostClockParts = 3;
  Cell cell{.value = take_whole_number(line, at)};
  for (int parts = 1; parts < kMostClockParts; ++parts) {
    if (!has_digit_at(line, at + 1) || line[at] != ':' || !has_digit_at(line, at + 2)) break;
    cell.value = cell.value * 60 + take_whole_number(line, ++at);
    // Twelve hours suit both kinds of clock, and twelve minutes divide an hour.
    cell.period = std::max(cell.period, 12.0) * 60;
  }
  if (!has_digit_at(line, at + 1) || line[at] != '.') return cell;
  for (++at; has_digit_at(line, at); ++at) {
    cell.resolution = std::max(cell.resolution / 10, 1e-30);
    cell.value += (line[at] - '0') * cell.resolution;
  }
  if (has_digit_at(line, at + 2) && (line[at] | ' ') == 'e' && (line[at + 1] == '-' || line[at + 1] == '+')) {
    const double sign = line[at + 1] == '-' ? -1 : 1;
    at += 2;
    const double scale = std::pow(10, sign * std::min(take_whole_number(line, at), kMostExponent));
    cell.value *= scale;
    cell.resolution *= scale;
  }
  return cell;
}

/// What stands before the first digit labels the line, so that records of several kinds or lines are told apart.
void read_cells(std::string_view line, std::size_t number, char delimiter, std::vector<Cell>& cells) {
  constexpr std::uint64_t kMultiplier = 0x100000001B3;
  constexpr unsigned kFieldShift = 16;
  std::uint64_t label = 0;
  std::uint64_t field = 0;
  std::uint64_t place = 0;
  bool is_in_label = true;
  for (std::size_t at = 0; at < line.size();) {
    const char character = line[at];
    if (!is_decimal(character)) {
      if (character == delimiter) {
        ++field;
        place = 0;
        is_in_label = false;
      }
      if (is_in_label && is_ascii_letter(character))
        label = (label + static_cast<std::uint8_t>(character)) * kMultiplier;
      ++at;
      continue;
    }
    is_in_label = false;
    const bool has_sign = at >= 1 && line[at - 1] == '-';
    const bool is_negative = has_sign && (at < 2 || (!is_decimal(line[at - 2]) && !is_ascii_letter(line[at - 2])));
    Cell cell = take_cell(line, at);
    if (is_negative) cell.value = -cell.value;
    cell.column = label + (field << kFieldShift) + place++;
    cell.line = number;
    cells.push_back(cell);
  }
}

std::vector<Cell> read_all_cells(std::span<const std::string_view> lines, char delimiter) {
  std::vector<Cell> cells;
  for (std::size_t number = 0; number < lines.size(); ++number) read_cells(lines[number], number, delimiter, cells);
  return cells;
}

/// The reading of a clock that is nearest to `last`.
double count_on(double last, double value, double period) {
  return period == 0 ? value : last + std::remainder(value - last, period);
}

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

double value_at_rank(std::vector<double>& values, std::size_t rank) {
  const auto place = values.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace

Spread::Spread(std::vector<double> samples, double least, double trials) : least_(least), trials_(trials) {
  usual_ = value_at_rank(samples, samples.size() / 2);
  for (double& sample : samples) {
    sample = std::abs(sample - usual_);
    second_largest_ = std::max(second_largest_, std::min(sample, largest_));
    largest_ = std::max(largest_, sample);
  }
  common_ = value_at_rank(samples, samples.size() * 9 / 10);
}

double Spread::surprise(double sample) const {
  // The chance of beating the record by a factor falls with this power of it at most: measurements have heavy tails.
  constexpr double kSteepestTail = 2;
  // A deviation this many times all but one of the others is rare, even if that one was larger.
  constexpr double kOutlier = 8;
  // A missed sample doubles a step.
  const double least = std::max(least_, std::abs(usual_));
  const double deviation = std::abs(sample - usual_);
  const double record = std::max(largest_, least);
  const double rarity = std::log(std::max(trials_, 1.0));
  const double as_outlier = deviation > kOutlier * std::max(second_largest_, least) ? std::max(rarity - 1, 0.0) : 0;
  if (deviation <= record) return as_outlier;
  // The further the record is from the common deviations, the less it takes to beat it.
  const double reach = std::log(record / std::max(common_, least));
  const double tail = kSteepestTail / std::max(reach, 1.0);
  const double excess = tail * std::log(deviation / record);
  return std::max(as_outlier, excess + rarity * std::min(excess / kSteepestTail, 1.0));
}

Columns::Columns(std::span<const std::string_view> lines, char delimiter, bool is_free_form) : delimiter_(delimiter) {
  std::unordered_map<std::uint64_t, std::vector<Cell>> found;
  for (const Cell& cell : read_all_cells(lines, delimiter)) found[cell.column].push_back(cell);
  for (const auto& [key, cells] : found) {
    if (cells.size() < kFewestValues) continue;
    // A column runs through all the lines at an even pace. A table inside other text does not, and ends at any time.
    std::size_t widest_gap = std::max(cells.front().line, lines.size() - cells.back().line);
    for (std::size_t index = 1; index < cells.size(); ++index)
      widest_gap = std::max(widest_gap, cells[index].line - cells[index - 1].line);
    constexpr std::size_t kUnevenness = 3;
    if (widest_gap * cells.size() > kUnevenness * lines.size()) continue;
    Column column = learn(cells);
    const bool is_in_most_lines = cells.size() * 2 > lines.size();
    const bool is_counter = column.falls == 0 && column.rises * 2 > cells.size();
    if (!is_free_form || (is_in_most_lines && (column.period != 0 || is_counter)))
      columns_.push_back(std::move(column));
  }
  std::ranges::sort(columns_, {}, &Column::key);
}

Columns::Column Columns::learn(std::span<const Cell> cells) {
  const double period = cells.back().period;
  double resolution = cells.back().resolution;
  std::vector<double> values{cells.front().value};
  std::vector<double> steps;
  std::size_t rises = 0;
  std::size_t falls = 0;
  for (const Cell& cell : cells.subspan(1)) {
    const double value = count_on(values.back(), cell.value, period);
    const double step = value - values.back();
    resolution = std::min(resolution, cell.resolution);
    rises += step > resolution / 2 ? 1U : 0U;
    falls += step < -resolution / 2 ? 1U : 0U;
    steps.push_back(step);
    values.push_back(value);
  }
  const auto trials = static_cast<double>(steps.size());
  const Spread spread{std::move(steps), resolution, trials};
  return {cells.back().column, period, resolution, std::move(values), spread, rises, falls};
}

double Columns::step_misfit(const Column& column, double from, double to) {
  // Clocks and counters are set back far more seldom than they leap ahead.
  constexpr double kBackwards = 4;
  // Events come in bursts if their common gaps are this many times the usual one.
  constexpr double kBursty = 4;
  const double step = to - from;
  const double surprise = column.steps.surprise(step);
  const double rarity = std::log(static_cast<double>(column.values.size()));
  const bool is_state = column.rises + column.falls < kFewestChanges;
  const bool starts_again = column.period == 0 && (to == 0 || to == 1);
  if (is_state || starts_again) return std::min(surprise, rarity);
  const bool only_rises = column.falls == 0 && column.rises >= kFewestValues;
  // A measurement that has risen for long turns gently.
  const double gentle = column.period != 0 ? 0 : std::max(column.steps.usual(), column.resolution);
  if (only_rises && step < -gentle - column.resolution / 2) return std::max(surprise, rarity) + kBackwards;
  const bool is_bursty = column.falls == 0 && column.steps.common() >= kBursty * column.steps.usual();
  return is_bursty ? std::min(surprise, rarity) : surprise;
}

/// Noise hides a small change of level from a single step, but not from the means of several lines.
double Columns::level_misfit(const Column& column, std::span<const double> next) {
  constexpr std::size_t kMostLines = 8;
  constexpr std::size_t kFewestLines = 3;
  constexpr std::size_t kWindowsNeeded = 6;
  const std::span<const double> values{column.values};
  const std::size_t count = std::min({next.size(), kMostLines, values.size() / kWindowsNeeded});
  // Only a column that goes up and down all the time is noisy.
  if (count < kFewestLines || std::min(column.rises, column.falls) * 5 < values.size()) return 0;
  std::vector<double> changes;
  for (std::size_t at = count; at + count <= values.size(); ++at)
    changes.push_back(mean_of(values.subspan(at, count)) - mean_of(values.subspan(at - count, count)));
  const double trials = static_cast<double>(values.size()) / static_cast<double>(count);
  const Spread spread{std::move(changes), column.resolution, trials};
  return spread.surprise(mean_of(next.first(count)) - mean_of(values.last(count)));
}

double Columns::misfit(std::span<const std::string_view> lines) const {
  // One event moves many columns at once, so the second worst counts in part and the others not at all.
  constexpr double kShareOfSecond = 0.5;
  if (columns_.empty()) return 0;
  std::vector<std::vector<double>> next(columns_.size());
  std::vector<bool> is_in_first_line(columns_.size());
  for (const Cell& cell : read_all_cells(lines, delimiter_)) {
    const auto column = std::ranges::lower_bound(columns_, cell.column, {}, &Column::key);
    if (column == columns_.end() || column->key != cell.column) continue;
    const auto index = static_cast<std::size_t>(column - columns_.begin());
    const double last = next[index].empty() ? column->values.back() : next[index].back();
    next[index].push_back(count_on(last, cell.value, column->period));
    if (cell.line == 0) is_in_first_line[index] = true;
  }
  double worst = 0;
  double second = 0;
  for (std::size_t index = 0; index < columns_.size(); ++index) {
    const Column& column = columns_[index];
    const std::vector<double>& values = next[index];
    if (values.empty()) continue;
    double misfit = std::max(step_misfit(column, column.values.back(), values[0]), level_misfit(column, values));
    if (is_in_first_line[index] && values.size() > 1)
      misfit = std::max(misfit, step_misfit(column, values[0], values[1]));
    misfit = std::min(misfit, kMostColumnMisfit);
    second = std::max(second, std::min(misfit, worst));
    worst = std::max(worst, misfit);
  }
  // Among many columns, one or another always does something new.
  return std::max(worst + kShareOfSecond * second - std::log(static_cast<double>(columns_.size())) / 2, 0.0);
}

}  // namespace fatinspect::content::documents
