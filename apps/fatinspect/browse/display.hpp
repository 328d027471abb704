// What the browser needs of a terminal. posix/ has it through ncurses, and windows/ through the console's own calls.
#pragma once

#include <memory>
#include <optional>

#include "browse/input.hpp"
#include "browse/screen.hpp"

namespace fatinspect::app::browse {

/// Takes the terminal over, and leaves it as it was.
class Display {
 public:
  virtual ~Display() = default;

  [[nodiscard]] virtual ScreenSize size() const = 0;
  virtual void show(const Screen& screen) = 0;
  /// Writes over the last row, until the next screen is shown. `text` is as wide as the screen.
  virtual void show_status(const std::string& text) = 0;

  /// Absent when the terminal has gone.
  [[nodiscard]] virtual std::optional<Input> wait_for_input() = 0;
  /// Absent if there is none.
  [[nodiscard]] virtual std::optional<Input> poll_input() = 0;
};

/// Whether this build can show the browser.
[[nodiscard]] bool is_built_in();

/// Throws Error if the terminal is of no use, or this build has no means to drive it.
[[nodiscard]] std::unique_ptr<Display> open_display(bool colour);

/// A style's escape code, taken apart.
struct Rendition {
  explicit Rendition(Style style);

  bool bold = false;
  bool faint = false;
  bool underlined = false;
  bool reversed = false;
  /// From 0 to 7, with a bit each for red, green and blue.
  std::optional<std::uint8_t> foreground;
  std::optional<std::uint8_t> background;
};

}  // namespace fatinspect::app::browse
