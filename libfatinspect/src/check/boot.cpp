#include "fat/boot.hpp"
#include "check/checks.hpp"
#include "fat/fields.hpp"
#include "fatinspect/text.hpp"
#include "volume/walker.hpp"

namespace fatinspect::checks {
namespace {

bool root_is_whole(const Volume& volume) {
  bool is_whole = true;
  volume.walk(volume.root(), {.on_loss = [&](const Finding& /*loss*/) { is_whole = false; }},
              [](const Entry& /*entry*/) { return true; });
  return is_whole;
}

bool is_in_image(const Volume& volume, Sector sector) {
  return volume.geometry().offset_of(sector) < volume.image().size();
}

void compare_backup(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  if (!geometry.backup_sector) {
    if (geometry.type == FatType::fat32)
      report(finding("boot_backup_missing", {geometry.offset + fat::kBkBootSec.offset},
                     "the volume keeps no backup boot sector"));
    return;
  }
  if (!is_in_image(volume, Sector{geometry.first_fat_sector.number - 1})) return;
  std::string names;
  std::optional<Offset> first;
  for (const FieldDifference& difference : volume.compare_boot()) {
    // Many formatters write no backup of FSInfo, and many labelling tools change only the main copy.
    if (difference.expected || difference.structure == "FSInfo" || difference.main.name == fat::kVolLab.name) continue;
    names += (first ? ", " : "") + difference.main.name;
    first = first.value_or(difference.backup.offset);
  }
  if (first) report(finding("boot_backup_differs", {first}, "the backup boot sector differs in {}", names));
}

void check_checksums(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  const Family& family = volume.state().family();
  const std::uint64_t length = family.traits().boot_sectors;
  for (const Sector start : {Sector{0}, Sector{length}}) {
    const Sector last{start.number + length - 1};
    if (is_in_image(volume, last) && !family.boot_checksum_holds(volume.image(), geometry.offset_of(start), geometry)) {
      report(finding("boot_checksum", {geometry.offset_of(last)}, "the checksum of the {} boot region is wrong",
                     start.number == 0 ? "main" : "backup"));
    }
  }
}

void check_fsinfo(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  if (!geometry.fsinfo_sector || !is_in_image(volume, *geometry.fsinfo_sector)) return;
  const Offset offset = geometry.offset_of(*geometry.fsinfo_sector);
  const Buffer sector = volume.image().read({offset, fat::kBootBytes});
  if (!fat::has_fsinfo_signatures(sector))
    return report(finding("fsinfo_signature", {offset}, "the signatures of FSInfo are wrong"));
  const std::uint32_t noted = read<fat::kFreeCount>(sector);
  if (noted == fat::kUnknownHint) return;
  if (const ClusterCounts counts = count_allocation(volume); counts.unknown == 0 && counts.free != noted) {
    report(finding("fsinfo_stale", {offset + fat::kFreeCount.offset}, "FSInfo counts {} free clusters, and the FAT {}",
                   noted, counts.free));
  }
}

void check_system_files(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  const Offset root = geometry.offset_of(geometry.root_cluster);
  const std::uint64_t needed = divide_up(geometry.cluster_count, 8);
  const auto& bitmap = system_files(volume).bitmap;
  if (!bitmap) {
    report(finding("bitmap_missing", {root}, "the root directory names no allocation bitmap"));
  } else if (bitmap->size != needed) {
    // A bitmap of whole clusters is common, and harmless.
    const bool harmless = bitmap->size > needed && volume.content(*bitmap).loss.empty();
    constexpr Code kTooLong{"bitmap_too_long"};
    constexpr Code kWrongSize{"bitmap_size"};
    report(finding(harmless ? kTooLong : kWrongSize, {bitmap->slots.front(), bitmap->path},
                   "the bitmap claims {} bytes, and {} clusters need {}", bitmap->size, geometry.cluster_count,
                   needed));
  }
  const auto& upcase = find_upcase(volume);
  if (!upcase) {
    report(finding("upcase_missing", {root}, "the root directory names no up-case table"));
  } else if (upcase->stored_checksum != upcase->computed_checksum) {
    report(finding("upcase_checksum", {upcase->table.entry.slots.front(), upcase->table.entry.path},
                   "the up-case table's checksum is 0x{:08X}, but its bytes give 0x{:08X}", upcase->stored_checksum,
                   upcase->computed_checksum));
  }
}

}  // namespace

void boot(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  const VolumeSummary summary = volume.summary();
  if (summary.dirty)
    report(finding("volume_dirty", {geometry.offset}, "the volume is marked dirty: it was not unmounted cleanly"));
  if (summary.disk_errors)
    report(finding("disk_errors", {geometry.offset}, "a driver has marked the volume as having had disk errors"));
  if (!volume.state().boot_sector) return;
  check_checksums(volume, report);
  if (volume.state().family().traits().has_boot_label && summary.serial && summary.label != summary.boot_label &&
      (summary.label || root_is_whole(volume))) {
    report(finding("boot_label_differs", {geometry.offset},
                   "the boot sector's label is '{}', and the root directory's '{}'", summary.boot_label.value_or(""),
                   summary.label.value_or("")));
  }
  compare_backup(volume, report);
  check_fsinfo(volume, report);
}

void tables(const Volume& volume, const FindingSink& report) {
  const Geometry& geometry = volume.geometry();
  if (auto table = volume.state().fat_reader(); table.size() >= kFirstDataCluster && !table.has_head()) {
    report(finding("fat_head", {geometry.fat_area(volume.followed_fat()).offset},
                   "the FAT starts with 0x{:X} and 0x{:X}, not with a media byte and an end mark",
                   table.raw(Cluster{0}), table.raw(Cluster{1})));
  }
  if (volume.state().family().traits().has_system_files) return check_system_files(volume, report);
  if (!geometry.mirrored)
    return report(finding("fat_not_mirrored", {geometry.offset + fat::kExtFlags.offset},
                          "only FAT{} is in use, so the copies are not compared", geometry.active_fat + 1));
  for (const FatMismatch& mismatch : compare_fats(volume).mismatches) {
    // By the followed copy, such clusters may be reported as lost.
    const bool is_disowned = !mismatch.path.empty() && !owned_clusters(volume).missing(mismatch.range).empty();
    report(finding("fat_mismatch", {fat_entry_offset(volume, 0, mismatch.range.first), mismatch.path},
                   "the FAT copies differ at {} {}{}", mismatch.range.count == 1 ? "entry" : "entries",
                   format_runs({&mismatch.range, 1}),
                   is_disowned ? fmt::format("; only a copy other than FAT{} gives all of that to this path",
                                             volume.followed_fat() + 1)
                               : ""));
  }
}

}  // namespace fatinspect::checks
