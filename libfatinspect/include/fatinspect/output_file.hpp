// A file for results.
#pragma once

#include <filesystem>
#include <memory>

#include "fatinspect/image.hpp"

namespace fatinspect {

/// Whether writing to `path`, or making a file there, would change the evidence: it is one of the evidence's files by
/// any name or link, or lies on a file system that is mounted from one.
[[nodiscard]] bool would_change(const Image& evidence, const std::filesystem::path& path);

/// Gets its name only when it is complete, and never replaces anything, nor lands on the evidence.
/// All members throw Error.
class OutputFile {
 public:
  OutputFile(const std::filesystem::path& path, const Image& evidence);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Without a commit, nothing is left.
  ~OutputFile();

  void write(Bytes bytes);
  void commit();

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
