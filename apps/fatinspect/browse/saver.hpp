// Saving files and ranges, with a manifest.
#pragma once

#include "browse/catalogue.hpp"
#include "browse/file_view.hpp"

namespace fatinspect::app::browse {

/// `range` of the image, or of a file's view if there is one, in the terms of a manifest.
[[nodiscard]] Recovery range_as_file(Extent range, const FileView* view);

class Saver {
 public:
  Saver(const Catalogue& catalogue, std::string image_name, TimeZone zone)
      : catalogue_(catalogue), image_name_(std::move(image_name)), zone_(std::move(zone)) {}

  /// Returns what came of it, in one line. Throws Error and Stopped, and then leaves no unfinished file.
  [[nodiscard]] std::string save(std::span<const Recovery> files, const std::string& folder);

 private:
  const Catalogue& catalogue_;
  std::string image_name_;
  TimeZone zone_;
  std::vector<Recovery> saved_;  // by which the next call knows the manifest for its own
};

}  // namespace fatinspect::app::browse
