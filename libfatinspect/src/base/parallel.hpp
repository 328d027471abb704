// Work spread over the processor's cores, with results in a fixed order.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>

namespace fatinspect {

struct OrderedWork {
  std::size_t count = 0;
  /// Runs on any thread, for each index once.
  std::function<void(std::size_t index)> work;
  /// Runs on the calling thread, for each index in order, once its work is done.
  std::function<void(std::size_t index)> done;
  /// Runs on the calling thread now and then while it waits.
  std::function<void()> tick;
  /// How far the work may run ahead of `done`, which bounds the memory that results take.
  std::size_t lead = 1024;
  bool threaded = true;
};

/// The first exception, in the order of the indexes, ends the work and is thrown again.
void run_ordered(const OrderedWork& job);

/// For many short steps that unpack `bytes` in all. `step` runs on any thread, for each index once.
void unpack_on_all_cores(std::size_t count, std::uint64_t bytes, const std::function<void(std::size_t index)>& step);

}  // namespace fatinspect
