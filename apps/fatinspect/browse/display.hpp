// What the browser needs of a terminal. posix/ has it through ncurses, and windows/ through the console's own calls.
#pragma once

#include <memory>
#include <optional>

#include "browse/browser.hpp"

namespace fatinspect::app::browse {

/// Takes the terminal over, and leaves it as it was.
class Display {
 public:
  virtual ~Display() = default;

  [[nodiscard]] virtual ScreenSize size() const = 0;
  virtual void show(const Screen& screen) = 0;
  /// Writes over the last row, until the next screen is shown. `text` is as wide as the screen.
  virtual void show_status(const std::string& text) = 0;

  /// Absent when the terminal has gone; 0 for a change of size or a key with no meaning.
  [[nodiscard]] virtual std::optional<Key> wait_for_key() = 0;
  /// Absent if none has been pressed.
  [[nodiscard]] virtual std::optional<Key> poll_key() = 0;
};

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
