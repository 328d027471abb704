#include "salvage/open.hpp"

#include "base/findings.hpp"
#include "fatinspect/text.hpp"
#include "salvage/code_page_inference.hpp"
#include "salvage/reading.hpp"
#include "volume/foreign.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

void note_bounds(VolumeState& state) {
  const Extent volume = state.geometry.extent();
  if (volume.end() > state.image->size()) {
    state.findings.push_back(finding("image_truncated", {state.image->size()},
                                     "the image is truncated: it ends {} before the end of the volume",
                                     format_size(volume.end() - state.image->size())));
  }
  if (state.partition && volume.end() > state.site.end()) {
    state.findings.push_back(finding("volume_exceeds_partition", {state.site.end()},
                                     "the volume is {} larger than partition {}",
                                     format_size(volume.end() - state.site.end()), *state.partition));
  }
}

/// Whether `other` allocates the first entries of the root directory, and `active` none of them.
bool has_forgotten_files(const Volume& volume, fat::FatReader& active, fat::FatReader& other) {
  constexpr unsigned kEnough = 8;
  unsigned known_to_other = 0;
  bool known = false;
  const auto look_up = [&](const Entry& entry) {
    if (!volume.geometry().clusters().contains(entry.first_cluster) ||
        entry.first_cluster.number >= std::min(active.size(), other.size()))
      return true;
    known = active.value(entry.first_cluster) != 0;
    known_to_other += other.value(entry.first_cluster) != 0 ? 1U : 0U;
    return !known && known_to_other < kEnough;
  };
  if (look_up(volume.root())) volume.walk(volume.root(), {}, look_up);
  return !known && known_to_other != 0;
}

void avoid_wiped_fat(const Volume& volume, VolumeState& state) {
  if (!state.family().traits().fat_records_allocation) return;
  const Geometry& geometry = state.geometry;
  auto active = state.fat_reader();
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) {
    fat::FatReader other{*state.image, geometry, copy};
    if (copy == state.fat || !other.has_head()) continue;
    if (active.has_head() && (!geometry.mirrored || !has_forgotten_files(volume, active, other))) return;
    state.findings.push_back(finding("fat_wiped", {geometry.fat_area(state.fat).offset},
                                     "FAT{} is wiped or overwritten at its start; using FAT{}", state.fat + 1,
                                     copy + 1));
    state.fat = copy;
    return;
  }
}

std::string name_site(const VolumeSite& site) {
  if (site.partition) return fmt::format("partition {}", *site.partition);
  return site.extent.offset == 0 ? "the image" : fmt::format("the data at byte {}", site.extent.offset);
}

Reading read_site(const Image& image, const VolumeSite& site, std::uint32_t disk_sector_size,
                  const GeometryOverride& given) {
  if (site.extent.offset >= image.size()) throw Error(name_site(site) + " lies beyond the end of the image");
  const auto identity = identify(image, site.extent);
  if (identity && !is_fat(identity->fs) && given == GeometryOverride{}) {
    const bool encrypted = identity->fs == "BitLocker" || identity->fs == "LUKS";
    throw Error(fmt::format("{} is {}, not FAT or exFAT{}", name_site(site), identity->fs,
                            encrypted ? "; decrypt it first" : ""));
  }
  Reading reading = read_geometry(image, site.extent, disk_sector_size, given);
  if (!reading.geometry) {
    throw Error(
        fmt::format("{} is not FAT or exFAT: its first sector is no boot sector ({}); scan looks for lost volumes",
                    name_site(site), reading.refusal));
  }
  return reading;
}

}  // namespace

std::optional<partition::Identity> identify(const Image& image, Extent site) {
  if (const auto name = identify_foreign(image, site.offset, true)) return {{std::string{*name}, true}};
  const Reading reading = read_boot_sectors(image, site.offset);
  const bool confirmed = reading.geometry && is_confirmed(image, *reading.geometry);
  // Formatting with another file system can leave the backup, or even the main boot sector, in place.
  if (!confirmed || reading.boot_sector != site.offset) {
    if (const auto name = identify_foreign(image, site.offset, false)) return {{std::string{*name}, false}};
  }
  if (!reading.geometry) return {};
  return {{std::string{name_of(reading.geometry->type)}, confirmed}};
}

Volume open_volume(std::shared_ptr<const Image> image, const VolumeSite& site, std::uint32_t disk_sector_size,
                   const VolumeOptions& options) {
  Reading reading = read_site(*image, site, disk_sector_size, options.geometry);
  const auto state = std::make_shared<VolumeState>();
  state->image = std::move(image);
  state->geometry = *reading.geometry;
  state->geometry.disk_sector_size = disk_sector_size;
  state->site = site.extent;
  state->partition = site.partition;
  state->findings = std::move(reading.findings);
  state->boot_sector = reading.boot_sector;
  state->code_page = CodePage{options.code_page};
  state->fat = options.fat.value_or(state->geometry.active_fat);
  if (state->fat >= state->geometry.fat_count) {
    throw Error(fmt::format("there is no FAT{}: the volume has {}", state->fat + 1, state->geometry.fat_count),
                Error::Kind::usage);
  }
  note_bounds(*state);

  Volume volume{state};
  if (!options.fat) avoid_wiped_fat(volume, *state);
  if (const auto inferred = options.infer_code_page ? infer_code_page(volume) : std::nullopt) {
    state->code_page = CodePage{*inferred};
    state->code_page_inferred = true;
  }
  return volume;
}

}  // namespace fatinspect
