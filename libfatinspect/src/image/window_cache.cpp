#include "image/window_cache.hpp"

#include <memory>

namespace fatinspect {

const WindowCache::Window* WindowCache::find(Offset offset) {
  const auto found = by_end_.upper_bound(offset);
  if (found == by_end_.end() || found->second->offset > offset) return nullptr;
  recent_.splice(recent_.begin(), recent_, found->second);
  return &recent_.front();
}

const WindowCache::Window* WindowCache::before(Offset offset) const {
  const auto next = by_end_.upper_bound(offset);
  return next == by_end_.begin() ? nullptr : &*std::prev(next)->second;
}

const WindowCache::Window* WindowCache::after(Offset offset) const {
  const auto next = by_end_.upper_bound(offset);
  return next == by_end_.end() ? nullptr : &*next->second;
}

WindowCache::Window WindowCache::make_room(Extent extent, std::size_t alignment) {
  const std::size_t needed = extent.length + alignment;
  Window window{.offset = extent.offset};
  while (!recent_.empty() && held_bytes_ + needed > kMostBytes) {
    Window& oldest = recent_.back();
    held_bytes_ -= oldest.memory.size();
    // Fresh memory costs a page fault for each 4 KiB.
    if (oldest.memory.size() == needed) window.memory = std::move(oldest.memory);
    by_end_.erase(oldest.end());
    recent_.pop_back();
  }
  window.memory.resize(needed);
  void* start = window.memory.data();
  std::size_t room = needed;
  window.bytes = {static_cast<std::uint8_t*>(std::align(alignment, extent.length, start, room)), extent.length};
  return window;
}

const WindowCache::Window& WindowCache::add(Window window) {
  held_bytes_ += window.memory.size();
  recent_.push_front(std::move(window));
  by_end_.emplace(recent_.front().end(), recent_.begin());
  return recent_.front();
}

}  // namespace fatinspect
