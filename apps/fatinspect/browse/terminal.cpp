#include "browse/terminal.hpp"

#include <chrono>
#include <deque>

#include "cli/arguments.hpp"

namespace fatinspect::app::browse {
namespace {

std::string progress_line(std::string_view task, std::uint64_t done, std::uint64_t total) {
  constexpr std::size_t kCells = 10;
  if (total == 0) return fmt::format(" Esc stops  {}", task);
  const double share = std::min(1.0, static_cast<double>(done) / static_cast<double>(total));
  std::string bar;
  for (std::size_t cell = 0; cell < kCells; ++cell) bar += static_cast<double>(cell) + 1 <= share * kCells ? "■" : "·";
  return fmt::format(" {} {:3}%; Esc stops  {}", bar, static_cast<int>(share * 100), task);
}

/// The user's input, of which the keys typed during long work are kept for later.
class Keyboard {
 public:
  explicit Keyboard(Display& display) : display_(display) {}

  [[nodiscard]] std::optional<Input> wait_for_input() {
    std::optional<Input> input;
    if (typed_ahead_.empty()) {
      input = display_.wait_for_input();
    } else {
      input = typed_ahead_.front();
      typed_ahead_.pop_front();
    }
    // Work that is over at once shows no progress, which would only flicker.
    next_report_ = std::chrono::steady_clock::now() + kReportInterval;
    return input;
  }

  /// Shows how far long work is, and says whether Esc has not been pressed.
  bool report(std::string_view task, std::uint64_t done, std::uint64_t total) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_report_) return true;
    next_report_ = now + kReportInterval;
    display_.show_status(fit(progress_line(task, done, total), display_.size().columns));
    for (auto input = display_.poll_input(); input; input = display_.poll_input()) {
      if (input->key == key::kEscape) {
        // Those keys were meant for what the work would have led to. A change of size still counts.
        typed_ahead_.assign(1, Input{});
        return false;
      }
      if (!input->is_mouse()) typed_ahead_.push_back(*input);
    }
    return true;
  }

 private:
  static constexpr std::chrono::milliseconds kReportInterval{100};

  Display& display_;
  std::deque<Input> typed_ahead_;
  std::chrono::steady_clock::time_point next_report_ = std::chrono::steady_clock::now() + kReportInterval;
};

}  // namespace

Rendition::Rendition(Style style) {
  for (const std::string_view word : split(style.code, ';')) {
    const std::uint64_t code = parse_number(word).value_or(0);
    bold = bold || code == 1;
    faint = faint || code == 2;
    underlined = underlined || code == 4;
    reversed = reversed || code == 7;
    const auto colour = static_cast<std::uint8_t>(code % 10);
    if (code / 10 == 4) {
      background = colour;
    } else if (code >= 30) {
      foreground = colour;
    }
  }
}

void run_in_terminal(const Disk& disk, const Layout& layout, Browser::Options options, bool colour) {
  const std::unique_ptr<Display> display = open_display(colour);
  Keyboard keyboard{*display};
  options.keep_going = [&](std::string_view task, std::uint64_t done, std::uint64_t total) {
    return keyboard.report(task, done, total);
  };
  Browser browser{disk, layout, std::move(options)};
  for (std::optional<Input> input = Input{}; input; input = keyboard.wait_for_input()) {
    if (input->key == 0) {
      browser.resize(display->size());
    } else if (!browser.handle(*input)) {
      return;
    }
    const ScreenSize needed = browser.state().panes.size;
    const ScreenSize size = display->size();
    Screen notice{size};
    notice.put(0, 0, "Enlarge the window, or press q");
    const bool fits = needed.columns <= size.columns && needed.rows <= size.rows;
    display->show(fits ? draw(browser) : notice);
  }
}

}  // namespace fatinspect::app::browse
