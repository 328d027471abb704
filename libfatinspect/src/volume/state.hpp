// What an open volume holds, and the operations that the analyses build on.
#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "base/extent_set.hpp"
#include "fat/chain.hpp"
#include "fat/family.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/volume.hpp"
#include "text/code_page.hpp"

namespace fatinspect {

/// A value that is computed when first asked for, by whichever thread comes first.
template <typename T>
class Lazy {
 public:
  template <typename Make>
  const T& get(Make make) const {
    const std::scoped_lock lock{mutex_};
    if (!value_) value_ = std::make_shared<const T>(make());
    return *value_;
  }

 private:
  mutable std::mutex mutex_;
  mutable std::shared_ptr<const T> value_;
};

/// Defined and filled by the salvage layer. The volume only keeps them, so that each is gathered once.
struct DirectoryClaims;
class DirectoryIndex;

[[nodiscard]] const Family& family_of(FatType type);

/// What is settled when a volume is opened.
struct VolumeFacts {
  std::shared_ptr<const Image> image;
  Geometry geometry;
  Extent site;  ///< the partition, or the rest of the image
  std::optional<unsigned> partition;
  unsigned fat = 0;
  CodePage code_page;
  bool code_page_inferred = false;
  Findings findings;
  std::optional<Offset> boot_sector;  ///< the copy that gave the geometry
  /// Nothing says what is in use: every cluster is free and every entry deleted. There may be no FAT and no root.
  bool allocation_lost = false;
  /// What belongs to another file system in the same place, and is never read as a deleted directory of this one.
  ExtentSet foreign;
};

struct VolumeState : VolumeFacts {
  Lazy<RunSet> owned;
  Lazy<SystemFiles> system_files;
  Lazy<std::optional<UpcaseTable>> upcase;
  Lazy<DirectoryClaims> directory_claims;
  Lazy<DirectoryIndex> directory_index;

  [[nodiscard]] const Family& family() const { return family_of(geometry.type); }
  /// For inference that takes another course on each. Whatever only reads asks family().
  [[nodiscard]] bool is_exfat() const { return geometry.type == FatType::exfat; }
  [[nodiscard]] fat::FatReader fat_reader() const { return {*image, geometry, fat}; }
};

/// The clusters of a live entry, by its chain or, with NoFatChain, by its size.
[[nodiscard]] fat::Trace trace_entry(fat::FatReader& table, const Entry& entry, const fat::TraceOptions& options = {});

/// The first `size` bytes of `runs`, with zeros after `valid_size`, as far as the image holds them.
/// A run that starts at cluster 0 stands for lost clusters, and reads as zeros.
[[nodiscard]] Content content_of(const Volume& volume, const Runs& runs, std::uint64_t size, std::uint64_t valid_size);
[[nodiscard]] Content content_of(const Image& source, const Geometry& geometry, const Runs& runs, std::uint64_t size,
                                 std::uint64_t valid_size);

[[nodiscard]] const SystemFiles& system_files(const Volume& volume);
[[nodiscard]] const std::optional<UpcaseTable>& find_upcase(const Volume& volume);

/// `name` in the form in which the volume compares names.
[[nodiscard]] std::string fold_name(const Volume& volume, std::string_view name);

/// Visits the clusters of `runs` that are in the image, passing over those in the holes of a sparse file.
void for_each_filled_cluster(const Volume& volume, const Runs& runs, const std::function<void(Cluster)>& visit);

[[nodiscard]] ClusterState state_of(const Volume& volume, Cluster cluster);

[[nodiscard]] Structure annotate_slot(const Volume& volume, Offset offset);

}  // namespace fatinspect
