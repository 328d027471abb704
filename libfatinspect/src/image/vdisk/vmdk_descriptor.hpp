// The text that says which extents a VMDK is made of, and what its parent is.
#pragma once

#include <string>

#include "image/vdisk/disk_file.hpp"

namespace fatinspect::vdisk {

/// Writers differ in whether "File" follows a space.
inline constexpr std::string_view kVmdkDescriptorMark = "# Disk Descriptor";

struct VmdkExtentLine {
  enum class Kind { flat, sparse, zeros, no_access };

  Kind kind = Kind::flat;
  std::uint64_t length = 0;
  std::string name;
  Offset file_offset = 0;  ///< of a flat one
};

struct VmdkDescriptor {
  std::map<std::string, std::string> values;  ///< by their keys in lower case
  std::vector<VmdkExtentLine> extents;

  /// Empty if there is none.
  [[nodiscard]] std::string value(const std::string& key) const {
    const auto found = values.find(key);
    return found == values.end() ? std::string{} : found->second;
  }
};

/// Throws Error.
[[nodiscard]] VmdkDescriptor read_vmdk_descriptor(const DiskFile& file, Extent place);

}  // namespace fatinspect::vdisk
