// The parts of draw(). Each adds its spans from left to right.
#pragma once

#include "browse/browser.hpp"

namespace fatinspect::app::browse {

inline constexpr Style kBar{"7"};
inline constexpr Style kCursor{"1;7"};
inline constexpr Style kIdleCursor{"1;4"};

// In draw_lists.cpp.
void draw_tree(Screen& screen, const Browser& browser);
void draw_table(Screen& screen, const Browser& browser);
void draw_fields(Screen& screen, const Browser& browser);

// In draw_bytes.cpp.
void draw_bytes(Screen& screen, const Browser& browser);

// In draw_inspector.cpp.
void draw_inspector(Screen& screen, const Browser& browser, std::size_t row);
[[nodiscard]] std::string describe_place(const Browser& browser, Offset offset);
/// Ways to read the bytes from the cursor on.
[[nodiscard]] std::vector<Interpretation> readings_at_cursor(const Browser& browser);

[[nodiscard]] inline Style colour_of(Verdict verdict) {
  if (verdict <= Verdict::probable) return style::kGood;
  return verdict <= Verdict::partial ? style::kDoubt : style::kBad;
}

}  // namespace fatinspect::app::browse
