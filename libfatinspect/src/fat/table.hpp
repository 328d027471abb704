// The file allocation table of all four types. Only this file knows how wide an entry is.
#pragma once

#include "fatinspect/finding.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"
#include "fatinspect/link.hpp"

namespace fatinspect::fat {

[[nodiscard]] unsigned entry_bits(FatType type);
[[nodiscard]] std::uint64_t entries_in(FatType type, std::uint64_t bytes);
[[nodiscard]] std::uint32_t most_clusters(FatType type);

/// The bytes of the entries in `range`, in one copy. Neighbours share a byte on FAT12.
[[nodiscard]] Extent entries_extent(const Geometry& geometry, unsigned copy, Run range);

/// The copy, and the entry, that hold the byte `at` of the FATs. Of two entries that share it, the later.
[[nodiscard]] unsigned copy_at(const Geometry& geometry, Offset at);
[[nodiscard]] Cluster entry_at(const Geometry& geometry, Offset at);

/// Sets the cluster count to `wanted`, or to as many as the FAT can describe.
void fit_clusters_to_fat(Geometry& geometry, std::uint64_t wanted, Findings& findings);

/// Reads one copy through a small window. Cheap to make; one for each thread.
class FatReader {
 public:
  FatReader(const Image& image, const Geometry& geometry, unsigned copy);
  FatReader(const FatReader&) = delete;
  FatReader(FatReader&&) = default;
  FatReader& operator=(const FatReader&) = delete;

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }

  /// How many entries, from entry 0 on, both the volume and the image hold. The members below stay under this.
  [[nodiscard]] std::uint32_t size() const { return size_; }

  [[nodiscard]] std::uint32_t raw(Cluster cluster);
  [[nodiscard]] std::uint32_t value(Cluster cluster) { return raw(cluster) & mask_; }
  [[nodiscard]] LinkKind classify(std::uint32_t value) const;
  [[nodiscard]] FatEntry entry(Cluster cluster);

  /// Whether entry 0 is a media byte with the other bits set, and entry 1 an end mark but for its two flags.
  [[nodiscard]] bool has_head();
  [[nodiscard]] bool says_dirty();
  [[nodiscard]] bool says_disk_errors();

  /// How many entries at the front of `range` each link to the next cluster, are free, and so on.
  [[nodiscard]] std::uint32_t count_sequential(Run range);
  [[nodiscard]] std::uint32_t count_free(Run range);
  [[nodiscard]] std::uint32_t count_used(Run range);
  [[nodiscard]] std::uint32_t count_not_bad(Run range);
  [[nodiscard]] std::uint32_t count_equal(FatReader& other, Run range);

 private:
  void load(Cluster cluster);
  /// For a scan that has passed `scanned` entries and has come to `at`.
  void read_ahead(Cluster at, std::uint32_t scanned);
  [[nodiscard]] std::uint32_t flag_bits() const;
  template <typename Test>
  std::uint32_t count_while(Run range, Test test);

  const Image& image_;
  const Geometry& geometry_;
  unsigned copy_;
  unsigned bits_;
  std::uint32_t mask_;
  std::uint32_t size_;
  Run window_;
  Bytes window_bytes_;
  Buffer scratch_;
  std::uint64_t long_steps_ = 0;  // the times that a long scan has left a window
};

}  // namespace fatinspect::fat
