// Books each differing byte to the one change that explains it.
#pragma once

#include <map>

#include "compare/allocation_tally.hpp"
#include "compare/entry_changes.hpp"
#include "compare/opened_disk.hpp"

namespace fatinspect::comparison {

/// A volume in both images, or in only one.
struct VolumePair {
  const Volume* earlier = nullptr;
  const Volume* later = nullptr;
  std::optional<Change> change;           ///< to the volume as a whole
  std::unique_ptr<EntryChanges> entries;  ///< if it is in both
};

class Ledger {
 public:
  Ledger(const OpenedDisk& earlier, const OpenedDisk& later, std::span<VolumePair> volumes, std::uint64_t most_listed)
      : earlier_{earlier, unreadable_in(earlier.image())},
        later_{later, unreadable_in(later.image())},
        volumes_(volumes),
        most_listed_(most_listed) {}

  void book(const Differences& differences, const Progress& progress);

  /// The changes that are neither those of a volume nor those of an entry.
  void visit_all(const ChangeVisitor& visit) const;

 private:
  /// One image, at the bytes that are being booked.
  struct Cursor {
    const OpenedDisk& disk;
    ExtentSet unreadable;
    Region region;
    EntryChanges* entries = nullptr;
    std::optional<Structure> structure;  ///< the last that was needed

    [[nodiscard]] const Field* field_at(Offset offset);
  };

  void book_part(const Differences& differences);
  void book_slots(const BlockPair& block, std::uint64_t* counter_of_rest);
  void book_fields(BlockPair block, std::string_view path);
  void book_stretch(const BlockPair& block, ChangeKind kind = ChangeKind::bytes);
  [[nodiscard]] Change change_here(ChangeKind kind, Extent extent) const;
  [[nodiscard]] bool is_full() const { return most_listed_ != 0 && listed_.size() >= most_listed_; }

  Cursor earlier_;
  Cursor later_;
  std::span<VolumePair> volumes_;
  std::uint64_t most_listed_;
  std::deque<Change> listed_;
  std::map<std::pair<Offset, std::string>, AllocationTally> tables_;  // by volume and name
  std::map<std::pair<std::optional<unsigned>, RegionKind>, Change> unlisted_;
};

}  // namespace fatinspect::comparison
