// What the user does: keys, and the mouse.
#pragma once

#include <cstddef>

namespace fatinspect::app::browse {

/// A character, or one of the named keys, which lie beyond Unicode.
using Key = char32_t;

namespace key {
inline constexpr Key kEnter = '\n';
inline constexpr Key kTab = '\t';
inline constexpr Key kEscape = 0x1B;
inline constexpr Key kBackspace = 0x7F;
inline constexpr Key kUp = 0x110000;
inline constexpr Key kDown = kUp + 1;
inline constexpr Key kLeft = kUp + 2;
inline constexpr Key kRight = kUp + 3;
inline constexpr Key kPageUp = kUp + 4;
inline constexpr Key kPageDown = kUp + 5;
inline constexpr Key kHome = kUp + 6;
inline constexpr Key kEnd = kUp + 7;
inline constexpr Key kClick = kUp + 8;
inline constexpr Key kRightClick = kUp + 9;
inline constexpr Key kWheelUp = kUp + 10;
inline constexpr Key kWheelDown = kUp + 11;
}  // namespace key

struct Input {
  Key key = 0;          ///< 0 for a change of size, or a key with no meaning
  std::size_t row = 0;  ///< of the mouse
  std::size_t column = 0;

  [[nodiscard]] bool is_mouse() const { return key >= key::kClick; }
};

}  // namespace fatinspect::app::browse
