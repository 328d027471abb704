// Files and devices, opened read-only.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>

#include "fatinspect/types.hpp"

namespace fatinspect::platform {

/// A file descriptor or a HANDLE.
using NativeHandle = std::intptr_t;

/// False unless all of `out` was filled.
[[nodiscard]] bool read_at(NativeHandle handle, std::uint64_t offset, std::span<std::uint8_t> out);

class InputFile {
 public:
  /// Throws Error, naming the cause and what to try.
  explicit InputFile(const std::filesystem::path& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile();

  [[nodiscard]] bool is_device() const { return sector_size_.has_value(); }
  [[nodiscard]] std::optional<std::uint32_t> sector_size() const { return sector_size_; }
  /// As it was when the file was opened.
  [[nodiscard]] std::uint64_t size() const { return size_; }
  [[nodiscard]] NativeHandle handle() const { return handle_; }
  [[nodiscard]] bool has_shrunk() const;

  /// False unless all of `out` was filled. On a device the offset, the length and the address must be aligned.
  [[nodiscard]] bool read(Offset offset, std::span<std::uint8_t> out) const { return read_at(handle_, offset, out); }

  /// The first offset from `offset` on that is not in a hole.
  [[nodiscard]] Offset skip_hole(Offset offset) const;

 private:
  NativeHandle handle_ = -1;
  std::uint64_t size_ = 0;
  std::optional<std::uint32_t> sector_size_;
};

/// A whole file in memory. Touching a page that can no longer be read gives zeros and sets faulted().
class Mapping {
 public:
  /// Null where the file can't be mapped safely.
  [[nodiscard]] static std::unique_ptr<Mapping> of(const InputFile& file);

  explicit Mapping(Bytes bytes, std::size_t guard = 0) : bytes_(bytes), guard_(guard) {}
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping();

  [[nodiscard]] Bytes bytes() const { return bytes_; }
  [[nodiscard]] bool faulted() const;
  /// Takes the pages of `extent`, which starts at a page, out of the process's memory until they are touched again.
  void release(Extent extent) const;

 private:
  Bytes bytes_;
  [[maybe_unused]] std::size_t guard_;
};

}  // namespace fatinspect::platform
