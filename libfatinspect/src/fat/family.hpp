// What differs between FAT and exFAT, so that the layers that follow need not ask which they have.
#pragma once

#include <memory>

#include "fat/parser.hpp"
#include "fat/state_joiner.hpp"
#include "fat/table.hpp"

namespace fatinspect {

/// exFAT's bitmaps and up-case table, as entries. All are absent on FAT.
struct SystemFiles {
  std::optional<Entry> bitmap;
  std::optional<Entry> other_bitmap;  ///< TexFAT keeps one for each FAT
  std::optional<Entry> upcase;
  Content bitmap_content;
};

/// One implementation serves FAT12, FAT16 and FAT32, and another exFAT. They hold no state.
class Family {
 public:
  struct Traits {
    std::uint64_t boot_sectors = 1;  ///< in each copy
    bool has_boot_label = false;
    /// The root directory names a bitmap and an up-case table.
    bool has_system_files = false;
    /// The FAT links every cluster in use, and so it alone says which are free.
    bool fat_records_allocation = false;
    std::string_view meaning_of_zero_link;
    bool has_dot_entries = false;
    bool has_short_names = false;
    /// The most that holds_directory() wants of a cluster.
    std::uint64_t directory_sample_bytes = 0;
  };

  [[nodiscard]] const Traits& traits() const { return traits_; }

  // Boot sectors

  /// Whether the copy of the boot sectors at `start` passes its checksum. One that has none passes.
  [[nodiscard]] virtual bool boot_checksum_holds(const Image& image, Offset start, const Geometry& geometry) const = 0;
  /// Adds what `boot` says to `summary`, which holds what the FAT and the root directory say.
  virtual void summarise_boot(Bytes boot, const Geometry& geometry, const CodePage& code_page,
                              VolumeSummary& summary) const = 0;
  /// `sector` holds the bytes of the first sector at `start`.
  [[nodiscard]] virtual Structures annotate_boot(std::string title, const Image& image, Offset start, Bytes sector,
                                                 const Geometry& geometry, const CodePage& code_page) const = 0;
  /// Whether drivers update this field in the main copy alone.
  [[nodiscard]] virtual bool changes_in_use(std::string_view field_name) const = 0;

  // Allocation

  /// Leaves `bitmap_content` empty.
  [[nodiscard]] virtual SystemFiles find_system_files(const Image& image, const Geometry& geometry,
                                                      unsigned copy) const = 0;
  /// Adds the clusters from the position of `out` up to `end`, as far as the image tells their state.
  virtual void scan_allocation(const Image& image, fat::FatReader& table, const SystemFiles& files, std::uint32_t end,
                               StateJoiner& out) const = 0;
  /// What entry 1 of `table` says, in words.
  [[nodiscard]] virtual std::string describe_flags_entry(fat::FatReader& table) const = 0;

  // Directories

  [[nodiscard]] virtual std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context,
                                                                     const Entry& directory,
                                                                     std::vector<Extent> extents) const = 0;
  /// Whether `entry.size` says how long it is. Otherwise only its chain does.
  [[nodiscard]] virtual bool is_sized(const Entry& entry) const = 0;
  [[nodiscard]] virtual bool is_legal_directory_size(const Entry& directory, const Geometry& geometry) const = 0;
  /// The streams, other than the file's own, that the slots of `entry` allocate.
  [[nodiscard]] virtual std::vector<Entry> extra_streams(const Image& image, const Geometry& geometry,
                                                         const Entry& entry) const = 0;
  /// A quick test of the first slots of a cluster, which spares most clusters the two that follow.
  [[nodiscard]] virtual bool may_start_directory_cluster(Bytes first_slots, const Geometry& geometry) const = 0;
  /// Whether `sample`, from the start of a cluster, is a directory's. Noise does not pass.
  [[nodiscard]] virtual bool holds_directory(Bytes sample, const Geometry& geometry) const = 0;
  /// A weaker test, which the end of an entry from the cluster before passes with nothing after it.
  [[nodiscard]] virtual bool may_continue_directory(Bytes sample, const Geometry& geometry) const = 0;
  /// The slots at the end of a full cluster whose entry goes on in the next one.
  [[nodiscard]] virtual Bytes open_slots(Bytes cluster) const = 0;
  /// How many bits of checksum agree that `next` goes on from `open`, which may be empty. Absent if it does not.
  [[nodiscard]] virtual std::optional<unsigned> test_seam(Bytes open, Bytes next) const = 0;
  [[nodiscard]] virtual Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry,
                                                const CodePage& code_page) const = 0;
  /// Notes in `slots` whether the checksums that tie the two or more slots of `set` together hold. `upcase` is empty
  /// where the volume has no table.
  virtual void judge_slots(Bytes set, std::span<const char16_t> upcase, Structures& slots) const = 0;

 protected:
  constexpr explicit Family(const Traits& traits) : traits_(traits) {}
  ~Family() = default;

 private:
  Traits traits_;
};

namespace fat {

[[nodiscard]] const Family& family();

}  // namespace fat
}  // namespace fatinspect
