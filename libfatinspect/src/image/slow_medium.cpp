#include "image/slow_medium.hpp"

#include <utility>

#include "image/block_image.hpp"
#include "platform/folder.hpp"

namespace fatinspect {
namespace {

const BlockImage* as_device(const Image& image) {
  return is_device(image) ? dynamic_cast<const BlockImage*>(&image) : nullptr;
}

}  // namespace

void read_ahead(const Image& image, Extent extent) {
  // Several threads may each have read this much ahead.
  constexpr std::uint64_t kShareOfCache = WindowCache::kMostBytes / 8;
  const BlockImage* device = as_device(image);
  if (device == nullptr) return;
  if (!device->known().is_copying()) extent.length = std::min(extent.length, kShareOfCache);
  device->load(extent);
}

DeviceCopy::DeviceCopy(const Image& image, const std::filesystem::path& folder) : device_(as_device(image)) {
  if (device_ != nullptr) device_->start_copy(folder, platform::free_bytes(folder).value_or(0) / 2);
}

void DeviceCopy::stop_growing() const {
  if (device_ != nullptr) device_->known().stop_copying();
}

void DeviceCopy::drop() {
  if (device_ != nullptr) std::exchange(device_, nullptr)->known().drop_copy();
}

}  // namespace fatinspect
