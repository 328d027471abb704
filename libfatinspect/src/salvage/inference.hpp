// Working out a geometry without a boot sector that can be believed.
#pragma once

#include "fat/boot.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

/// How well the first entries of the root directory bear a geometry out.
struct Support {
  unsigned directories = 0;
  unsigned dot_entries = 0;  ///< directories whose `.` stands where the geometry puts it
  unsigned files = 0;
  unsigned fitting_files = 0;  ///< whose chains are as long as their sizes need

  [[nodiscard]] int score() const {
    return static_cast<int>(4 * dot_entries + 2 * fitting_files) - static_cast<int>(files);
  }
};

[[nodiscard]] Support support_for(const Image& image, const Geometry& geometry);

/// The standard floppy format with this size and the media byte of the FAT, as DOS 1 would take it.
[[nodiscard]] std::optional<fat::Bpb> floppy_format(const Image& image, Extent site);

[[nodiscard]] bool starts_like_fat(Bytes sector);

/// The first sector of `site` that starts like a FAT, unless another volume's boot sector comes before it.
[[nodiscard]] std::optional<Offset> find_first_fat(const Image& image, Extent site, std::uint32_t sector_bytes);

/// From the FATs, the root directory and the dot entries. Values in `given` are taken as they are.
[[nodiscard]] std::optional<fat::Bpb> infer_fat(const Image& image, Extent site, Offset first_fat,
                                                std::uint32_t sector_bytes, const GeometryOverride& given);

/// From the FAT, the root directory and the up-case table.
[[nodiscard]] std::optional<Geometry> infer_exfat(const Image& image, Extent site, Offset first_fat,
                                                  std::uint32_t sector_bytes);

/// The first offset in `range`, in steps of `step`, whose bytes pass `test`. Holes are skipped.
[[nodiscard]] std::optional<Offset> find_sector(const Image& image, Extent range, std::uint32_t step,
                                                const std::function<bool(Offset, Bytes)>& test);

}  // namespace fatinspect
