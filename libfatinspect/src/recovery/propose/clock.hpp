// Which of two files was written first, by whichever of its times the volume bears out.
#pragma once

#include "recovery/observe/facts.hpp"

namespace fatinspect::recovery {

enum class Order { earlier, together, later, unknown };

/// A file whose first cluster now holds another file's bytes, which were therefore written later.
struct Succession {
  Times older;
  Times newer;
};

class Clock {
 public:
  Clock() = default;
  /// Copying tools keep creation times, and clocks get reset, so no time is believed that the successions contradict.
  explicit Clock(std::span<const Succession> successions);

  /// Whether the two were open at once, as far as their times tell.
  [[nodiscard]] static bool may_be_together(const Times& one, const Times& other) {
    return Clock{}.order_of(one, other) == Order::together;
  }

  /// When `other` was given its clusters, as seen from `file`.
  [[nodiscard]] Order order_of(const Times& other, const Times& file) const;

 private:
  enum class Kind { written, accessed, listed, none, standing };

  explicit Clock(Kind kind) : kind_(kind) {}

  Kind kind_ = Kind::written;
};

}  // namespace fatinspect::recovery
