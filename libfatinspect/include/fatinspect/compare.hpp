// What changed between two images of one medium. docs/diff.md explains the changes.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/layout.hpp"

namespace fatinspect {

enum class ChangeKind {
  size,        ///< one image is longer
  volume,      ///< a volume opens in only one image, or is another volume, or lies elsewhere
  added,       ///< an entry that only the later image has
  deleted,     ///< an entry that only the earlier image has
  moved,       ///< an entry has another path; if more about it changed, a second change follows
  modified,    ///< a file has other content
  metadata,    ///< an entry has the same content, but other times, attributes or clusters
  unreadable,  ///< damage hides what became of an entry, or of some bytes
  field,       ///< one field of a structure
  allocation,  ///< all that changed in one FAT, or in exFAT's bitmap
  bytes,       ///< bytes that no other change accounts for
};

[[nodiscard]] std::string_view name_of(ChangeKind kind);

/// What has no `old_` in its name is said of the later image, except for an entry that only the earlier one has.
struct Change {
  /// A property of an entry or a volume, or a field. A value that is not set is empty.
  struct Property {
    std::string name;
    std::string old_value;
    std::string value;
  };

  ChangeKind kind = ChangeKind::bytes;
  std::string message;  ///< in words; it does not repeat `path`
  std::optional<unsigned> partition;
  std::string path;      ///< of the entry, or of the owner of the bytes
  std::string old_path;  ///< empty unless it is another
  std::optional<EntryKind> entry_kind;
  std::optional<EntryId> id;      ///< in the later image
  std::optional<EntryId> old_id;  ///< in the earlier image
  bool with_parent = false;       ///< it moved only because a directory above it did
  /// For an added or a deleted entry, one in the other image that is like it, where nothing proves a move.
  std::string similar;
  std::vector<Property> properties;
  std::optional<Extent> extent;
  std::optional<RegionKind> region;
  std::optional<RegionKind> old_region;
  /// Each byte that differs between the images, or that only one has, is counted by exactly one change.
  std::uint64_t bytes = 0;
};

struct CompareOptions {
  /// After so many changes of the kinds `field` and `bytes`, the rest are summed up by region. 0 lists all.
  std::uint64_t most_listed = 10000;
  TimeZone zone;  ///< for the times in properties and messages
  /// Told of damage that leaves entries out or in doubt. The message says in which image.
  FindingSink on_loss;
  Progress progress;
};

/// Visits the changes of size and of volumes, then those of entries, then the rest. There is none only if all bytes are
/// the same. If the disks' options choose a volume, only its place is compared; throws Error if neither disk has that.
void compare(const Disk& earlier, const Disk& later, const CompareOptions& options,
             const std::function<void(const Change&)>& visit);

}  // namespace fatinspect
