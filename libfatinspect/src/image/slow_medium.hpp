// Sparing a device, which is slow, dislikes seeking and may be failing. For any other image, these do nothing.
#pragma once

#include <filesystem>

#include "fatinspect/image.hpp"

namespace fatinspect {

class BlockImage;

[[nodiscard]] inline bool is_device(const Image& image) { return image.info().format == "device"; }

/// Reads `extent` now, in large requests, for a caller that is about to ask for its parts. Without a DeviceCopy, only
/// as much of it as the cache can spare.
void read_ahead(const Image& image, Extent extent);

/// While it lives, whatever is read from a device is copied to a nameless file in a folder, and so is read once.
/// The copy takes at most half of the room there, as the recovered files need about as much again.
class DeviceCopy {
 public:
  DeviceCopy(const Image& image, const std::filesystem::path& folder);
  DeviceCopy(const DeviceCopy&) = delete;
  DeviceCopy& operator=(const DeviceCopy&) = delete;
  ~DeviceCopy() { drop(); }

  /// Keeps what it has, and takes no more room.
  void stop_growing() const;
  /// Gives the room back.
  void drop();

 private:
  const BlockImage* device_;
};

}  // namespace fatinspect
