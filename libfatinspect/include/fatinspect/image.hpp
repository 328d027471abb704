// Evidence as one read-only, bounds-checked source of bytes.
#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect {

struct ImageInfo {
  std::string format;                        ///< "raw", "device", ...
  std::optional<std::uint32_t> sector_size;  ///< where the device or container states one
  std::vector<std::filesystem::path> files;  ///< every file that holds a part of the evidence
  /// What a container records about the acquisition, as names and values.
  std::vector<std::pair<std::string, std::string>> acquisition;
  /// What was found wrong with a container on opening it, a sentence each. unreadable() tells what that has cost.
  std::vector<std::string> warnings;
};

/// All members may be called from several threads at once.
class Image {
 public:
  Image(const Image&) = delete;
  Image& operator=(const Image&) = delete;
  virtual ~Image() = default;

  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] const ImageInfo& info() const { return info_; }

  /// The bytes of `extent`, cut off where the image ends. They lie in the image's own memory or in `scratch`.
  [[nodiscard]] Bytes view(Extent extent, Buffer& scratch) const;

  /// As view(), for bytes that will be looked at once: a copy is then cheaper than mapping their pages.
  [[nodiscard]] Bytes view_once(Extent extent, Buffer& scratch) const;

  /// A copy of `extent`, padded with zeros where the image ends.
  [[nodiscard]] Buffer read(Extent extent) const;

  /// Passes the part of `extent` that lies in the image to `sink`, in order.
  void stream(Extent extent, const ByteSink& sink) const;

  /// The first offset from `offset` on that is not known, without reading, to hold zeros. Where it passes over what
  /// a container has lost, unreadable() lists that as if it had been read.
  [[nodiscard]] virtual Offset skip_hole(Offset offset) const { return offset; }

  /// What could not be read so far, and was given as zeros.
  [[nodiscard]] virtual std::vector<Extent> unreadable() const { return {}; }

  /// Throws if the evidence has shrunk since it was opened: bytes read since then may be wrong.
  virtual void confirm_unchanged() const {}

 protected:
  Image(std::uint64_t size, ImageInfo info) : size_(size), info_(std::move(info)) {}

  /// As view(), for an extent that is not empty and lies wholly in the image.
  [[nodiscard]] virtual Bytes fetch(Extent extent, Buffer& scratch) const = 0;

  /// The same for view_once().
  [[nodiscard]] virtual Bytes fetch_once(Extent extent, Buffer& scratch) const { return fetch(extent, scratch); }

 private:
  std::uint64_t size_;
  ImageInfo info_;
};

struct OpenOptions {
  /// The parents and extents of a virtual disk are looked for in its own folder and below it, and in these folders. A
  /// file here is a parent under any name, and it is an error if the disk does not need it.
  std::vector<std::filesystem::path> parents;
};

/// Opens a file or a device, read-only. Throws Error with the cause.
[[nodiscard]] std::shared_ptr<const Image> open_image(const std::filesystem::path& path);
[[nodiscard]] std::shared_ptr<const Image> open_image(const std::filesystem::path& path, const OpenOptions& options);

/// An image held in memory.
[[nodiscard]] std::shared_ptr<const Image> image_from_bytes(Buffer bytes);

}  // namespace fatinspect
