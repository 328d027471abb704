#include "salvage/unallocated.hpp"

#include <algorithm>
#include <limits>

#include "volume/walker.hpp"

namespace fatinspect::salvage {
namespace {

bool starts_with_pattern(const Image& image, const Geometry& geometry, unsigned copy) {
  return is_uniform(image.read({geometry.fat_area(copy).offset, geometry.bytes_per_sector}));
}

/// A FAT that was filled with 0xFF has a head by the letter.
bool has_true_head(const Image& image, const Geometry& geometry, unsigned copy) {
  return fat::FatReader{image, geometry, copy}.has_head() && !starts_with_pattern(image, geometry, copy);
}

/// Whether the chain from `first` is as long as `size` needs, as far as it is followed.
bool chain_fits(fat::FatReader& table, Cluster first, std::uint64_t size) {
  constexpr std::uint64_t kLongestFollowed = 1024;
  const std::uint64_t needed = table.geometry().clusters_for(size);
  const fat::Trace trace = fat::trace(table, first, {.most = std::min(needed + 1, kLongestFollowed)});
  if (trace.cut) return needed >= kLongestFollowed;
  return trace.chain.is_whole() && count_clusters(trace.chain.runs) == needed;
}

AllocationDamage damage_to_fat(const Volume& volume) {
  constexpr unsigned kEnough = 64;
  const Geometry& geometry = volume.geometry();
  auto table = volume.state().fat_reader();
  if (table.size() <= kFirstDataCluster) return AllocationDamage::none;  // truncated, which is another matter
  const bool has_head = has_true_head(volume.image(), geometry, volume.followed_fat());
  const bool is_pattern = starts_with_pattern(volume.image(), geometry, volume.followed_fat());
  unsigned sampled = 0;
  unsigned sound = 0;
  bool has_free_directory = false;
  const auto sample = [&](const Entry& entry) {
    if (!geometry.clusters().contains(entry.first_cluster) || entry.first_cluster.number >= table.size()) return true;
    const LinkKind link = table.entry(entry.first_cluster).kind;
    const bool is_directory = entry.kind == EntryKind::dir;
    has_free_directory = has_free_directory || (is_directory && link == LinkKind::free);
    // An end mark may be nothing but the pattern that wiped the FAT.
    const bool says_something = !is_pattern || link != LinkKind::end;
    const bool holds = is_directory ? fat::trace(table, entry.first_cluster, {.most = 2}).chain.is_whole()
                                    : chain_fits(table, entry.first_cluster, entry.size);
    sampled += says_something ? 1U : 0U;
    sound += says_something && holds ? 1U : 0U;
    return sampled < kEnough;
  };
  sample(volume.root());
  Walker{volume, {}}.walk(volume.root(), sample);
  if (sampled == 0) return is_pattern ? AllocationDamage::total : AllocationDamage::none;
  // One file whose chain was never written is no loss of the FAT.
  const bool is_lost = has_head ? sound == 0 && (has_free_directory || sampled > 2) : 2 * sound <= sampled;
  return is_lost ? AllocationDamage::total : AllocationDamage::none;
}

AllocationDamage damage_to_bitmap(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  if (geometry.offset_of(geometry.root_cluster) >= volume.image().size()) return AllocationDamage::none;
  const SystemFiles& files = system_files(volume);
  if (!files.bitmap && !files.upcase) return AllocationDamage::total;
  if (!has_true_head(volume.image(), geometry, volume.followed_fat())) {
    const Chain root = volume.chain_from(geometry.root_cluster);
    if (!root.is_whole() || starts_with_pattern(volume.image(), geometry, volume.followed_fat()))
      return AllocationDamage::total;
  }
  return state_of(volume, geometry.root_cluster) == ClusterState::used ? AllocationDamage::none
                                                                       : AllocationDamage::bitmap;
}

/// The types that the evidence allows, the likeliest first.
std::vector<FatType> types_for(const LostSystem& system, std::uint64_t clusters) {
  if (system.grid.exfat) return {FatType::exfat};
  const FatType narrow = clusters <= fat::most_clusters(FatType::fat12) ? FatType::fat12 : FatType::fat16;
  bool has_root_cluster = false;
  bool has_fixed_root = false;
  for (const DirectoryPiece* piece : system.pieces) {
    if (piece->self && piece->self->number > fat::most_clusters(FatType::fat16) + 1) return {FatType::fat32};
    has_root_cluster = has_root_cluster || (piece->extent.offset == system.grid.origin && !piece->self);
    has_fixed_root = has_fixed_root || piece->extent.offset < system.grid.origin;
  }
  if (has_fixed_root) return {narrow};
  if (has_root_cluster || clusters > fat::most_clusters(FatType::fat16)) return {FatType::fat32, narrow};
  return {narrow, FatType::fat32};
}

/// With sectors counted from the start of the image, and no FAT.
Geometry bare_geometry(const LostSystem& system, FatType type, std::uint64_t clusters) {
  const Grid& grid = system.grid;
  Geometry geometry{
      .type = type,
      .bytes_per_sector = kTraceSectorBytes,
      .sectors_per_cluster = static_cast<std::uint32_t>(grid.cluster_bytes / kTraceSectorBytes),
      .first_fat_sector = Sector{grid.origin / kTraceSectorBytes},
      .mirrored = false,
      .first_data_sector = Sector{grid.origin / kTraceSectorBytes},
      .cluster_count = static_cast<std::uint32_t>(std::min<std::uint64_t>(clusters, fat::most_clusters(type)))};
  for (const DirectoryPiece* piece : system.pieces) {
    const Offset offset = piece->extent.offset;
    if (geometry.has_fixed_root() && offset < grid.origin) {
      geometry.first_fat_sector = Sector{offset / kTraceSectorBytes};
      geometry.root_entries = static_cast<std::uint32_t>((grid.origin - offset) / kSlotBytes);
      break;
    }
    const bool is_fat32_root = type == FatType::fat32 && offset == grid.origin && !piece->self;
    if (is_fat32_root || piece->is_exfat_root) {
      geometry.root_cluster = geometry.cluster_at(offset);
      break;
    }
  }
  return geometry;
}

/// Whether the FAT of `geometry` holds the chains of the entries: two long ones that fit are no accident.
bool holds_chains(const Image& image, const Geometry& geometry, const LostSystem& system) {
  constexpr std::size_t kMostFollowed = 256;
  fat::FatReader table{image, geometry, 0};
  if (!table.has_head()) return false;
  std::size_t followed = 0;
  std::size_t fitting = 0;
  for (const DirectoryPiece* piece : system.pieces) {
    for (const Listing& listing : piece->listings) {
      if (!listing.is_chained || listing.size <= geometry.cluster_bytes() || followed == kMostFollowed) continue;
      ++followed;
      fitting += chain_fits(table, listing.first, listing.size) ? 1U : 0U;
    }
  }
  return fitting != 0 && fitting >= std::min<std::size_t>(followed, 2);
}

/// `bare` with the last FAT before its root and clusters that bears the entries out.
std::optional<Geometry> with_fat(const Image& image, const Traces& traces, const LostSystem& system,
                                 const Geometry& bare, const ExtentSet& foreign) {
  constexpr std::size_t kMostTried = 8;
  const Offset end = bare.offset_of(bare.first_fat_sector);
  auto head = std::ranges::lower_bound(traces.fat_heads, end);
  for (std::size_t tried = 0; tried < kMostTried && head != traces.fat_heads.begin(); ++tried) {
    const Offset offset = *--head;
    const std::uint64_t sectors = (end - offset) / kTraceSectorBytes;
    if (offset == 0 || foreign.contains(offset) || sectors > std::numeric_limits<std::uint32_t>::max()) continue;
    Geometry geometry = bare;
    geometry.first_fat_sector = Sector{offset / kTraceSectorBytes};
    geometry.fat_sectors = static_cast<std::uint32_t>(sectors);
    geometry.fat_count = 1;
    if (holds_chains(image, geometry, system)) return geometry;
  }
  return {};
}

Geometry counted_from_site(Geometry geometry, Extent site) {
  const std::uint64_t start = site.offset / kTraceSectorBytes;
  if (start < geometry.first_fat_sector.number) {
    geometry.offset = start * kTraceSectorBytes;
    geometry.first_fat_sector.number -= start;
    geometry.first_data_sector.number -= start;
  }
  geometry.total_sectors =
      geometry.first_data_sector.number + std::uint64_t{geometry.cluster_count} * geometry.sectors_per_cluster;
  return geometry;
}

}  // namespace

AllocationDamage allocation_damage(const Volume& volume) {
  return volume.state().family().traits().fat_records_allocation ? damage_to_fat(volume) : damage_to_bitmap(volume);
}

Geometry geometry_for(const Image& image, const Traces& traces, const LostSystem& system, const ExtentSet& foreign) {
  const std::uint64_t length = std::max(system.site.end(), system.grid.origin) - system.grid.origin;
  const std::uint64_t clusters = std::max<std::uint64_t>(length / system.grid.cluster_bytes, 1);
  const std::vector<FatType> types = types_for(system, clusters);
  for (const FatType type : types) {
    if (const auto geometry = with_fat(image, traces, system, bare_geometry(system, type, clusters), foreign))
      return counted_from_site(*geometry, system.site);
  }
  return counted_from_site(bare_geometry(system, types.front(), clusters), system.site);
}

void exclude_noise(const Image& image, const Geometry& geometry, Extent slots, ExtentSet& foreign) {
  const Family& family = family_of(geometry.type);
  slots = slots.within({0, image.size()});
  for (Offset at = slots.offset; at < slots.end(); at += kTraceSectorBytes) {
    const Extent part = Extent{at, kTraceSectorBytes}.within(slots);
    const Buffer sector = image.read(part);
    // One odd slot, such as a label without a date, does not make a sector noise.
    std::size_t used = 0;
    std::size_t plausible = 0;
    for (Bytes rest = sector; rest.size() >= kSlotBytes; rest = rest.subspan(kSlotBytes)) {
      if (is_zero(rest.first(kSlotBytes))) continue;
      ++used;
      plausible += family.may_start_directory_cluster(rest, geometry) ? 1U : 0U;
    }
    if (2 * plausible < used) foreign.insert(part);
  }
}

Volume unallocated_volume(std::shared_ptr<const Image> image, const Geometry& geometry, const VolumeSite& site,
                          const CodePage& code_page, ExtentSet foreign) {
  const auto state = std::make_shared<VolumeState>();
  state->image = std::move(image);
  state->geometry = geometry;
  state->site = site.extent;
  state->partition = site.partition;
  state->code_page = code_page;
  state->allocation_lost = true;
  // Damage and formats start at the front, so the last copy is the likeliest to hold anything.
  state->fat = geometry.mirrored && geometry.fat_count != 0 ? geometry.fat_count - 1 : geometry.active_fat;
  exclude_noise(*state->image, geometry, geometry.root_area(), foreign);
  state->foreign = std::move(foreign);
  return Volume{state};
}

Volume with_foreign(const Volume& volume, ExtentSet foreign) {
  if (foreign.empty()) return volume;
  const auto state = std::make_shared<VolumeState>();
  static_cast<VolumeFacts&>(*state) = volume.state();
  state->foreign = std::move(foreign);
  return Volume{state};
}

}  // namespace fatinspect::salvage
