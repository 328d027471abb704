// A file for the process's own use, which leaves nothing behind however the process ends.
#pragma once

#include <filesystem>
#include <memory>

#include "platform/file.hpp"

namespace fatinspect::platform {

/// read() may be called from several threads, also while one of them writes elsewhere.
class ScratchFile {
 public:
  /// Null if none can be made there.
  [[nodiscard]] static std::unique_ptr<ScratchFile> make(const std::filesystem::path& folder);

  explicit ScratchFile(NativeHandle handle) : handle_(handle) {}
  ScratchFile(const ScratchFile&) = delete;
  ScratchFile& operator=(const ScratchFile&) = delete;
  ~ScratchFile();

  /// Each is false unless it dealt with all of the bytes.
  [[nodiscard]] bool write(std::uint64_t position, Bytes bytes) const;
  [[nodiscard]] bool read(std::uint64_t position, std::span<std::uint8_t> out) const {
    return read_at(handle_, position, out);
  }

 private:
  NativeHandle handle_;
};

}  // namespace fatinspect::platform
