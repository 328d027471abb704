// What an Expert Witness image records about its acquisition.
#pragma once

#include "image/ewf_segment.hpp"

namespace fatinspect::ewf {

/// Case details, stored hashes and the number of read errors, for ImageInfo::acquisition.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> acquisition_details(const Records& records);

/// The stretches of the disk that the imaging tool could not read.
[[nodiscard]] std::vector<Extent> read_errors(const Records& records, const Media& media);

}  // namespace fatinspect::ewf
