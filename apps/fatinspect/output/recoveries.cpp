#include "output/recoveries.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

Style verdict_style(Verdict verdict) {
  constexpr std::array kStyles{style::kGood, style::kName, style::kDoubt, style::kDoubt, style::kBad, style::kFaint};
  return kStyles[static_cast<std::size_t>(verdict)];
}

std::string clock_text(std::uint64_t seconds) {
  if (seconds < 3600) return fmt::format("{}:{:02}", seconds / 60, seconds % 60);
  return fmt::format("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
}

}  // namespace

void write_recovery(Printer& printer, const Recovery& result, Output* elsewhere) {
  const Entry& entry = result.entry;
  // A manifest lies in the volume's own folder.
  const auto placed = [&](const std::string& file) {
    return elsewhere != nullptr ? file : printer.from_top_folder(file);
  };
  printer.record("recovery", elsewhere)
      .add("id", result.nameless ? std::nullopt : std::optional{entry.id})
      .add("path", entry.path)
      .add("size", entry.size)
      .add("verdict", name_of(result.verdict))
      .add("method", result.method)
      .add("evidence", result.evidence)
      .add("runs", result.runs)
      .add("lost", result.lost)
      .add_text("owner", result.owner)
      .add("created", printer.in_zone(entry.created))
      .add("modified", printer.in_zone(entry.modified))
      .add_text("sha256", result.sha256)
      .add_text("file", placed(result.file))
      .add_text("mime", result.mime)
      .add("partition", result.partition)
      .add_text("repaired", placed(result.repaired))
      .add_text("repair", result.repair)
      .end();
}

void print_recovery(Output& out, const Recovery& result) {
  out.untrusted(fmt::format("{:<11}", name_of(result.verdict)), verdict_style(result.verdict));
  // A made-up path says less than the name that the file was given.
  const bool shows_file = result.nameless && !result.file.empty() && '/' + result.file != result.entry.path;
  out.line("  {:>10}  {}", result.entry.size, shows_file ? result.file : result.entry.path);
  out.spaces(25).untrusted(result.evidence, style::kFaint) << '\n';
  if (!result.repaired.empty()) out.spaces(25).line("repaired as {}", result.repaired);
  if (!result.repair.empty()) out.spaces(25).untrusted(result.repair, style::kFaint) << '\n';
}

std::string describe_progress(const RecoveryProgress& progress, std::chrono::seconds elapsed) {
  // Before this much is done, the pace is mostly that of filling caches.
  constexpr std::chrono::seconds kLeastElapsed{2};
  constexpr double kLeastShare = 0.01;
  std::string text;
  if (progress.stage != RecoveryProgress::Stage::solving) {
    text = fmt::format("{}/{} files, {}/{}", progress.files_done, progress.files, format_size(progress.bytes_done),
                       format_size(progress.bytes));
  }
  const double share = progress.share();
  if (elapsed < kLeastElapsed || share < kLeastShare) return text;
  const auto left = static_cast<std::uint64_t>(static_cast<double>(elapsed.count()) * (1 - share) / share);
  return fmt::format("{}{}{} left", text, text.empty() ? "" : ", ", clock_text(left));
}

void RecoveryBar::show(const RecoveryProgress& progress) {
  using std::chrono::steady_clock;
  if (std::exchange(stage_, progress.stage) != progress.stage) {
    const std::array<const char*, 3> labels{"finding files", "comparing", writes_ ? "writing" : "hashing"};
    bar_.emplace(labels[static_cast<std::size_t>(progress.stage)]);
    start_ = steady_clock::now();
  }
  if (!bar_->is_due()) return;
  const auto elapsed = std::chrono::duration_cast<std::chrono::seconds>(steady_clock::now() - start_);
  bar_->draw(progress.share(), describe_progress(progress, elapsed));
}

void RecoveryTally::Row::add(const Row& other) {
  for (std::size_t index = 0; index < counts.size(); ++index) counts[index] += other.counts[index];
  files += other.files;
  bytes += other.bytes;
}

void RecoveryTally::add(const Recovery& result) {
  const bool is_usable = !result.sha256.empty();
  Row row{.files = 1, .bytes = is_usable ? result.content.size() : 0};
  row.counts[static_cast<std::size_t>(result.verdict)] = 1;
  by_type_[result.extension].add(row);
  all_.add(row);
  if (is_usable) ++usable_;
  if (!result.file.empty() && (result.mime.starts_with("image/") || result.mime.starts_with("video/")))
    has_pictures_ = true;
  if (!result.repaired.empty()) ++repaired_;
  if (result.needs_repair && !result.can_be_repaired) ++unrepaired_;
  if (result.was_there) {
    ++found_in_folder_;
  } else if (!result.file.empty()) {
    ++written_;
  }
}

void RecoveryTally::print(Output& out) const {
  constexpr std::size_t kMostTypes = 12;  // with the rest of the summary, a screenful
  std::vector<std::pair<std::string, Row>> rows{by_type_.begin(), by_type_.end()};
  std::ranges::stable_sort(rows, std::greater{}, [](const auto& row) {
    return std::pair{!row.first.empty(), row.second.files};
  });
  Row others;
  while (!rows.empty() && (rows.size() > kMostTypes || rows.back().first.empty())) {
    others.add(rows.back().second);
    rows.pop_back();
  }
  if (others.files != 0) rows.emplace_back("other", others);

  std::vector<std::string> headings{"type", ">size"};
  std::string sum;
  for (const Verdict verdict : kVerdicts) {
    if (count(verdict) == 0) continue;
    headings.push_back(fmt::format(">{}", name_of(verdict)));
    sum += fmt::format("{}{} {}", sum.empty() ? "" : ", ", count(verdict), name_of(verdict));
  }
  Table table{headings};
  for (const auto& [type, row] : rows) {
    std::vector<Cell> cells{type, format_size(row.bytes)};
    for (const Verdict verdict : kVerdicts) {
      if (count(verdict) != 0) cells.emplace_back(row.counts[static_cast<std::size_t>(verdict)]);
    }
    table.add(std::move(cells));
  }
  table.print(out << '\n');
  out << '\n' << sum << '\n';
}

}  // namespace fatinspect::app
