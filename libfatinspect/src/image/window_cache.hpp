// The stretches that were last read from a device or a container.
#pragma once

#include <list>
#include <map>

#include "fatinspect/types.hpp"

namespace fatinspect {

class WindowCache {
 public:
  static constexpr std::uint64_t kMostBytes = std::uint64_t{48} << 20;

  struct Window {
    Offset offset = 0;
    std::span<std::uint8_t> bytes;  ///< in `memory`
    std::uint64_t streak = 0;       ///< how far reading had come without a jump, up to its end
    Buffer memory;

    [[nodiscard]] Offset end() const { return offset + bytes.size(); }
  };

  /// The one that holds `offset`, which then counts as the latest; or null.
  [[nodiscard]] const Window* find(Offset offset);
  /// The nearest on either side of an offset that none holds; or null.
  [[nodiscard]] const Window* before(Offset offset) const;
  [[nodiscard]] const Window* after(Offset offset) const;

  /// Memory for `extent` at a multiple of `alignment`, for which the oldest windows give way.
  [[nodiscard]] Window make_room(Extent extent, std::size_t alignment);
  /// It must overlap no other.
  const Window& add(Window window);

 private:
  std::list<Window> recent_;  // the latest first
  std::map<Offset, std::list<Window>::iterator> by_end_;
  std::uint64_t held_bytes_ = 0;
};

}  // namespace fatinspect
