// A file that only grows, one whole piece at a time.
#pragma once

#include <filesystem>

#include "platform/file.hpp"

namespace fatinspect::platform {

/// No other AppendFile can have the same file open. All members throw Error.
class AppendFile {
 public:
  /// Makes a new file, or else opens a regular one. A link is not followed.
  AppendFile(std::filesystem::path path, bool is_new);
  AppendFile(const AppendFile&) = delete;
  AppendFile& operator=(const AppendFile&) = delete;
  ~AppendFile();

  /// If it fails, none of `bytes` stays in the file.
  void append(Bytes bytes);
  /// Drops the last `count` bytes.
  void take_back(std::uint64_t count);

 private:
  std::filesystem::path path_;
  NativeHandle handle_ = -1;
  std::uint64_t size_ = 0;
};

}  // namespace fatinspect::platform
