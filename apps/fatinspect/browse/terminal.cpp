#include "browse/terminal.hpp"

#include <chrono>
#include <deque>

#include "browse/display.hpp"
#include "cli/arguments.hpp"

namespace fatinspect::app::browse {
namespace {

/// The keys, of which those typed during long work are kept for later.
class Keyboard {
 public:
  explicit Keyboard(Display& display) : display_(display) {}

  [[nodiscard]] std::optional<Key> wait_for_key() {
    if (typed_ahead_.empty()) return display_.wait_for_key();
    const Key first = typed_ahead_.front();
    typed_ahead_.pop_front();
    return first;
  }

  /// Shows how far long work is, and says whether Esc has not been pressed.
  bool report(std::uint64_t done, std::uint64_t total) {
    const auto now = std::chrono::steady_clock::now();
    if (now < next_report_) return true;
    next_report_ = now + std::chrono::milliseconds{100};
    display_.show_status(
        fit(fmt::format(" {}%; Esc stops", total == 0 ? 0 : 100 * done / total), display_.size().columns));
    const std::optional<Key> pressed = display_.poll_key();
    if (pressed && pressed != key::kEscape) typed_ahead_.push_back(*pressed);
    return pressed != key::kEscape;
  }

 private:
  Display& display_;
  std::deque<Key> typed_ahead_;
  std::chrono::steady_clock::time_point next_report_;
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
  options.keep_going = [&](std::uint64_t done, std::uint64_t total) { return keyboard.report(done, total); };
  Browser browser{disk, layout, std::move(options)};
  for (std::optional<Key> pressed = 0; pressed; pressed = keyboard.wait_for_key()) {
    if (*pressed == 0) {
      browser.resize(display->size());
    } else if (!browser.press(*pressed)) {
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
