// What the browser's tests share.
#pragma once

#include <gmock/gmock.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "fatinspect/text.hpp"

namespace fatinspect::app {

inline std::filesystem::path sample_path(std::string_view name = "sample.img") {
  return std::filesystem::path{FATINSPECT_SOURCE_DIR} / "testdata" / name;
}

inline std::string text_in(const std::filesystem::path& path) {
  std::ifstream file{path, std::ios::binary};
  return {std::istreambuf_iterator<char>{file}, {}};
}

/// A folder that lasts as long as a test.
class ScratchFolder {
 public:
  ScratchFolder() { std::filesystem::create_directory(path_); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  [[nodiscard]] std::string name_of(std::string_view file) const { return to_utf8(path_ / file); }

 private:
  std::filesystem::path path_ =
      std::filesystem::temp_directory_path() / ("fatinspect-browse-" + std::to_string(std::random_device{}()));
};

}  // namespace fatinspect::app
