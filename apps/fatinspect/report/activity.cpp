#include "report/activity.hpp"

#include <algorithm>
#include <chrono>

#include "output/looks.hpp"
#include "report/html.hpp"

namespace fatinspect::app::report {
namespace {

enum class Unit { hour, day, month, year };
constexpr std::array<std::string_view, 4> kUnitNames{"hour", "day", "month", "year"};
constexpr std::array<std::string_view, 2> kPanelNames{"modified", "created"};
constexpr std::array<std::string_view, 2> kGroupNames{"live", "deleted or lost"};

constexpr std::size_t kMostBars = 120;
/// A longer pause is cut out of the axis, so that one file from 1980 does not squeeze all others into one bar.
constexpr std::int64_t kLongestPause = 6;

constexpr double kChartWidth = 896;
constexpr double kLeft = 64;
constexpr double kRight = 16;
constexpr double kPanelTop = 28;
constexpr double kBarHeight = 90;
constexpr double kPanelHeight = kPanelTop + kBarHeight + 10;
constexpr double kAxis = 2 * kPanelHeight;

std::chrono::year_month_day date_of(std::int64_t hour) {
  return std::chrono::sys_days{std::chrono::floor<std::chrono::days>(std::chrono::hours{hour})};
}

/// Consecutive periods have consecutive numbers.
std::int64_t period_number(std::int64_t hour, Unit unit) {
  const std::chrono::year_month_day date = date_of(hour);
  const std::int64_t year = static_cast<int>(date.year());
  switch (unit) {
    case Unit::hour: return hour;
    case Unit::day: return std::chrono::sys_days{date}.time_since_epoch().count();
    case Unit::month: return year * 12 + static_cast<unsigned>(date.month());
    case Unit::year: break;
  }
  return year;
}

std::string period_name(std::int64_t hour, Unit unit) {
  constexpr std::array<std::size_t, 4> kLengths{16, 10, 7, 4};
  const std::chrono::year_month_day date = date_of(hour);
  return fmt::format("{:04}-{:02}-{:02} {:02}:00", static_cast<int>(date.year()), static_cast<unsigned>(date.month()),
                     static_cast<unsigned>(date.day()), hour - 24 * period_number(hour, Unit::day))
      .substr(0, kLengths[static_cast<std::size_t>(unit)]);
}

struct Bar {
  std::size_t column = 0;
  std::int64_t hour = 0;  ///< one of its period
  bool follows_cut = false;
  Activity::Period counts{};
};

std::vector<Bar> bars_of(const std::map<std::int64_t, Activity::Period>& hours, Unit unit) {
  std::vector<Bar> bars;
  for (const auto& [hour, period] : hours) {
    if (bars.empty()) bars.push_back({.hour = hour});
    const std::int64_t step = period_number(hour, unit) - period_number(bars.back().hour, unit);
    const bool is_cut = step - 1 > kLongestPause;
    if (step != 0) bars.push_back({bars.back().column + static_cast<std::size_t>(is_cut ? 2 : step), hour, is_cut});
    for (std::size_t panel = 0; panel < period.size(); ++panel) {
      for (std::size_t group = 0; group < kGroupNames.size(); ++group)
        bars.back().counts[panel][group] += period[panel][group];
    }
  }
  return bars;
}

class Chart {
 public:
  Chart(Output& out, std::vector<Bar> bars, Unit unit) : out_(out), bars_(std::move(bars)), unit_(unit) {
    constexpr double kWidestColumn = 60;
    column_width_ = std::min(kWidestColumn, (kChartWidth - kLeft - kRight) / number(bars_.back().column + 1));
    constexpr double kSlantedLetterHeight = 5.5;
    legend_top_ = kAxis + 16 + kSlantedLetterHeight * number(period_name(0, unit).size());
  }

  void write() {
    out_ << fmt::format(R"(<svg class="chart" width="{0}" height="{1}" viewBox="0 0 {0} {1}" role="img">)"
                        "<title>Activity over time</title>\n",
                        kChartWidth, legend_top_ + 20);
    for (std::size_t panel = 0; panel < kPanelNames.size(); ++panel) write_panel(panel);
    write_axis();
    write_legend();
    out_ << "</svg>\n";
  }

 private:
  [[nodiscard]] static double number(std::uint64_t count) { return static_cast<double>(count); }
  [[nodiscard]] static std::string_view colour(std::size_t group) {
    return group == 0 ? look_of(RegionKind::file).rgb : shade_of(Finds::deleted).rgb;
  }
  [[nodiscard]] double left_of(const Bar& bar) const { return kLeft + number(bar.column) * column_width_; }

  void text(double x, double y, std::string_view words, std::string_view attributes = {}) {
    html::element(out_, "text", words, fmt::format(R"(x="{:.1f}" y="{:.1f}" {})", x, y, attributes));
  }

  void write_panel(std::size_t panel) {
    const double top = number(panel) * kPanelHeight + kPanelTop;
    std::uint64_t most = 1;
    for (const Bar& bar : bars_) most = std::max(most, bar.counts[panel][0] + bar.counts[panel][1]);
    text(kLeft, top - 10,
         fmt::format("Files {}, by {}", kPanelNames[panel], kUnitNames[static_cast<std::size_t>(unit_)]),
         R"(font-weight="bold")");
    text(kLeft - 6, top + 4, std::to_string(most), R"(text-anchor="end")");
    text(kLeft - 6, top + kBarHeight + 4, "0", R"(text-anchor="end")");
    out_ << fmt::format(R"(<path class="rule" d="M{0} {1}H{2}M{0} {3}H{2}"/>)", kLeft, top, kChartWidth - kRight,
                        top + kBarHeight);
    for (const Bar& bar : bars_) {
      if (bar.follows_cut) {
        out_ << fmt::format(R"(<path class="cut" d="M{:.1f} {}v{}"/>)", left_of(bar) - column_width_ / 2, top,
                            kBarHeight);
      }
      write_bar(bar, panel, top + kBarHeight, kBarHeight / number(most));
    }
  }

  void write_bar(const Bar& bar, std::size_t panel, double bottom, double scale) {
    // One file among thousands still has to show.
    constexpr double kLeastHeight = 1.5;
    for (std::size_t group = 0; group < kGroupNames.size(); ++group) {
      const std::uint64_t count = bar.counts[panel][group];
      if (count == 0) continue;
      const double height = std::max(kLeastHeight, number(count) * scale);
      bottom -= height;
      out_ << fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}">)",
                          left_of(bar) + 0.1 * column_width_, bottom, 0.8 * column_width_, height, colour(group))
           << fmt::format("<title>{}: {} {}, {}</title></rect>\n", period_name(bar.hour, unit_), count,
                          kPanelNames[panel], kGroupNames[group]);
    }
  }

  /// A bar after a cut needs its label most, as nothing else tells its time.
  void write_axis() {
    constexpr double kLeastSpacing = 13;
    constexpr double kUsualSpacing = 40;
    double last = 0;
    for (const Bar& bar : bars_) {
      const double middle = left_of(bar) + column_width_ / 2;
      if (middle - last < (bar.follows_cut ? kLeastSpacing : kUsualSpacing)) continue;
      out_ << fmt::format(R"(<path class="rule" d="M{:.1f} {}v6"/>)", middle, kAxis - 10);
      text(middle + 3, kAxis + 4, period_name(bar.hour, unit_),
           fmt::format(R"x(class="date" transform="rotate(-55 {:.1f} {})")x", middle + 3, kAxis + 4));
      last = middle;
    }
  }

  void write_legend() {
    constexpr double kItemWidth = 150;
    double x = kLeft;
    for (std::size_t group = 0; group < kGroupNames.size(); ++group, x += kItemWidth) {
      out_ << fmt::format(R"(<rect x="{}" y="{}" width="12" height="12" fill="{}"/>)", x, legend_top_, colour(group));
      text(x + 17, legend_top_ + 11, kGroupNames[group]);
    }
    if (std::ranges::none_of(bars_, &Bar::follows_cut)) return;
    out_ << fmt::format(R"(<path class="cut" d="M{} {}v14"/>)", x + 6, legend_top_ - 1);
    text(x + 17, legend_top_ + 11, "a long pause, left out");
  }

  Output& out_;
  std::vector<Bar> bars_;
  Unit unit_;
  double column_width_ = 0;
  double legend_top_ = 0;
};

}  // namespace

void Activity::add(Group group, const std::optional<Timestamp>& created, const std::optional<Timestamp>& modified) {
  const auto count = [&](std::size_t panel, Timestamp time) {
    time.utc_offset_minutes.reset();
    const auto hour = std::chrono::floor<std::chrono::hours>(std::chrono::seconds{unix_seconds(time)});
    ++hours_[hour.count()][panel][static_cast<std::size_t>(group)];
  };
  if (modified) count(0, *modified);
  if (created) count(1, *created);
}

std::string Activity::days_modified() const {
  const auto has_modified = [](const auto& hour) { return hour.second[0] != Counts{}; };
  const auto first = std::ranges::find_if(hours_, has_modified);
  if (first == hours_.end()) return "";
  const std::string from = period_name(first->first, Unit::day);
  const std::string to = period_name(std::find_if(hours_.rbegin(), hours_.rend(), has_modified)->first, Unit::day);
  return from == to ? "on " + from : fmt::format("between {} and {}", from, to);
}

void Activity::write(Output& out) const {
  if (hours_.empty()) return html::element(out, "p", "No file has a time.");
  for (const Unit unit : {Unit::hour, Unit::day, Unit::month, Unit::year}) {
    std::vector<Bar> bars = bars_of(hours_, unit);
    if (bars.back().column >= kMostBars && unit != Unit::year) continue;
    Chart{out, std::move(bars), unit}.write();
    break;
  }
  html::note(out,
             "Times are as each device's clock showed them. A file without an entry counts as modified at the time "
             "inside it. FAT and exFAT do not record when a file was deleted.");
}

}  // namespace fatinspect::app::report
