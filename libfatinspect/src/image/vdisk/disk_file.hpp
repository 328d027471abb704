// The files of a virtual disk. There can be thousands, so they share their handles and a cache of their tables.
#pragma once

#include <map>
#include <memory>
#include <string_view>

#include "platform/file.hpp"

namespace fatinspect::vdisk {

class FilePool;

[[nodiscard]] std::shared_ptr<FilePool> make_file_pool();

/// What replaces a stretch of a file in memory.
struct Patch {
  Extent extent;
  Buffer bytes;  ///< empty for zeros
};

class DiskFile {
 public:
  /// Throws Error.
  DiskFile(std::shared_ptr<FilePool> pool, std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] bool contains(Extent extent) const {
    return extent.offset <= size_ && extent.length <= size_ - extent.offset;
  }
  [[nodiscard]] bool has_mark(Offset offset, std::string_view mark) const;

  /// False unless all of `out` was filled.
  [[nodiscard]] bool read(Offset offset, std::span<std::uint8_t> out) const;

  /// Bytes without which the disk can't be opened. Throws Error, naming `what`. The caller bounds the length.
  [[nodiscard]] Buffer require(Extent extent, std::string_view what) const;

  /// The start of `table`, from the cache: at least its first entry, of up to 16 bytes, and at most a page. Empty if
  /// that can't be read. Valid until the next call on any file of the pool.
  [[nodiscard]] Bytes entries(Extent table) const;

  /// The first offset from `offset` on that is not in a hole of the host's file system.
  [[nodiscard]] Offset skip_hole(Offset offset) const;

  /// From now on the file reads as if `patches` had been written in order, and it had been padded to `size`.
  void overlay(std::vector<Patch> patches, std::uint64_t size);

  [[nodiscard]] Error damaged(std::string_view why) const;
  [[nodiscard]] Error unsupported(std::string_view what) const;

  /// Throws Error unless `count` things of `each` bytes fit. Otherwise they overlap, and a small file could cause any
  /// amount of work.
  void require_room(std::uint64_t count, std::uint64_t each, std::string_view what) const;

 private:
  [[nodiscard]] const platform::InputFile& input() const;

  std::shared_ptr<FilePool> pool_;
  std::filesystem::path path_;
  std::uint64_t id_;
  std::uint64_t real_size_;
  std::uint64_t size_;
  std::vector<Patch> patches_;  // in the order of the file, and apart
};

}  // namespace fatinspect::vdisk
