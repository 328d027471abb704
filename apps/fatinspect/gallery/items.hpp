// What the gallery shows of each file.
#pragma once

#include <filesystem>

#include "fatinspect/image.hpp"
#include "gallery/manifests.hpp"

namespace fatinspect::app::gallery {

enum class Kind { picture, video, other };

struct Item {
  RecordedFile record;
  Kind kind = Kind::other;
  std::uint64_t size = 0;
  std::string taken;  ///< ISO 8601; empty if the file does not say
  std::string device;
  std::string thumbnail;  ///< relative to the folder; empty if there is only the file itself
  std::string preview;    ///< the same, for the larger view of a picture that browsers can't show
};

/// Reads the recovered files in a folder, and keeps their small pictures in a folder of its own there.
class ItemMaker {
 public:
  ItemMaker(std::filesystem::path folder, std::string thumbnail_folder, const Image& evidence)
      : folder_(std::move(folder)), thumbnail_folder_(std::move(thumbnail_folder)), evidence_(evidence) {}

  /// A file that can't be read is still listed. Throws Error if a thumbnail can't be written.
  [[nodiscard]] Item make(RecordedFile record) const;

 private:
  [[nodiscard]] std::string keep_picture(const Image& file, const std::string& name, std::size_t most_bytes) const;

  std::filesystem::path folder_;
  std::string thumbnail_folder_;
  const Image& evidence_;
};

}  // namespace fatinspect::app::gallery
