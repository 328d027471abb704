// An image seen as a disk: its partition table, and the volumes on it.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fatinspect/finding.hpp"
#include "fatinspect/image.hpp"
#include "fatinspect/partition.hpp"
#include "fatinspect/structure.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

struct DiskOptions {
  /// The unit of the partition table and of `start`. Probed when absent.
  std::optional<std::uint32_t> sector_size;
  /// Narrows the choice of volumes to one partition ...
  std::optional<unsigned> partition;
  /// ... or to the volume that starts at this sector of the disk, whatever the table says.
  std::optional<Sector> start;
  VolumeOptions volume;
};

/// A place where a FAT or exFAT volume lies.
struct VolumeSite {
  std::optional<unsigned> partition;
  Extent extent;  ///< the partition, or the rest of the image
};

class Disk {
 public:
  explicit Disk(std::shared_ptr<const Image> image, const DiskOptions& options = {});

  [[nodiscard]] const Image& image() const { return *image_; }
  [[nodiscard]] const std::shared_ptr<const Image>& shared_image() const { return image_; }
  [[nodiscard]] const DiskOptions& options() const { return options_; }
  [[nodiscard]] const PartitionTable& table() const { return table_; }

  /// The FAT and exFAT volumes that the options allow. Throws Error if they name a partition that does not exist.
  [[nodiscard]] std::vector<VolumeSite> sites() const;

  /// Opens the volume at `site`. Throws Error with the reason why it is not one.
  [[nodiscard]] Volume open(const VolumeSite& site) const;

  /// Opens the only volume that the options allow. Throws Error, which lists them if there are several.
  [[nodiscard]] Volume open() const;

  /// Every volume of the image, each once, starting with those that the options allow.
  [[nodiscard]] std::vector<Volume> open_all() const;

  /// Looks at every sector for a main or backup boot sector, whatever the table says. Each volume is found once.
  [[nodiscard]] std::vector<VolumeSite> scan(const Progress& progress = {}) const;

  /// The MBR and each EBR; empty if there is none.
  [[nodiscard]] Structures annotate_mbr() const;

  /// The header and the used entries of both GPT copies; empty if there is none.
  [[nodiscard]] Structures annotate_gpt() const;

 private:
  std::shared_ptr<const Image> image_;
  DiskOptions options_;
  PartitionTable table_;
};

}  // namespace fatinspect
