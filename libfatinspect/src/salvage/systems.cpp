#include "salvage/systems.hpp"

#include <algorithm>
#include <tuple>

#include "base/limits.hpp"
#include "salvage/deleted_directory.hpp"
#include "salvage/open.hpp"
#include "salvage/reading.hpp"
#include "salvage/scan.hpp"
#include "salvage/walk.hpp"

namespace fatinspect::salvage {
namespace {

// No volume fits in less, so smaller files can't be disk images.
constexpr std::uint64_t kSmallestImage = std::uint64_t{16} << 10;

/// What the entries of one system say.
struct Reach {
  ExtentSet directories;            ///< the deleted ones that its root leads to
  std::vector<Extent> large_files;  ///< as if in one piece
};

Reach reach_of(const System& system) {
  Reach reach;
  if (!system.volume) return reach;
  const Volume& volume = *system.volume;
  const Geometry& geometry = volume.geometry();
  const auto enter = [&](const Entry& directory, const Runs& clusters) {
    // Later clusters are found by their content, and may be another system's.
    if (directory.deleted && !clusters.empty())
      reach.directories.insert(geometry.extent_of({clusters.front().first, 1}));
  };
  const auto note_file = [&](const Entry& entry) {
    if (entry.kind != EntryKind::file || entry.size < kSmallestImage || reach.large_files.size() >= limits::kFileTraces)
      return true;
    for (const Cluster first : possible_first_clusters(geometry, entry))
      reach.large_files.push_back({geometry.offset_of(first), entry.size});
    return true;
  };
  walk_with_salvage(volume, volume.root(), {.recursive = true, .deleted = true}, note_file, {.on_enter = enter});
  return reach;
}

/// Each boot sector, read as a main one and as a backup.
std::vector<Geometry> boot_geometries(const Image& image, const Traces& traces) {
  std::vector<Geometry> geometries;
  const auto add = [&](const std::optional<Geometry>& geometry) {
    if (geometry && geometry->bytes_per_sector >= kTraceSectorBytes && geometries.size() < 4 * limits::kVolumes &&
        std::ranges::find(geometries, *geometry) == geometries.end())
      geometries.push_back(*geometry);
  };
  for (const Offset at : traces.boot_sectors) {
    const auto as_main = read_one_boot(image, at, at).geometry;
    add(as_main);
    if (!as_main || !as_main->backup_sector) continue;
    const std::uint64_t distance = as_main->offset_of(*as_main->backup_sector) - at;
    if (distance <= at) add(read_one_boot(image, at - distance, at).geometry);
  }
  return geometries;
}

bool is_explained(const Traces& traces, const DirectoryPiece& piece, const Grid& grid) {
  const auto agreement = agreement_of(traces, piece, grid);
  return agreement && (agreement->dots != 0 || 2 * agreement->hits >= agreement->tested);
}

/// A format leaves cluster 2 after the FATs, which take up to a 64th of the volume, and some alignment.
Extent likely_origins(const Image& image, const std::vector<System>& systems, Offset piece) {
  constexpr std::uint64_t kAlignment = std::uint64_t{128} << 20;
  constexpr std::uint64_t kFatShare = 32;
  for (const System& system : systems) {
    if (!system.volume || !system.volume->geometry().extent().contains(piece)) continue;
    const Extent volume = system.volume->geometry().extent();
    const Offset first = volume.offset - std::min(volume.offset, kAlignment);
    return {first, volume.offset - first + kAlignment + volume.length / kFatShare};
  }
  return {0, image.size()};
}

/// By `.`, then by the starts of its files, then by an entry that leads to it. What is left goes to a system that was
/// formatted over, as the present one has had little time to lose directories.
void deal_pieces(const Traces& traces, const std::vector<Reach>& reaches, std::vector<System>& systems) {
  for (const DirectoryPiece& piece : traces.pieces) {
    System* best = nullptr;
    Agreement best_agreement;
    std::tuple<std::size_t, std::size_t, bool, bool> best_rank;
    for (std::size_t index = 0; index < systems.size(); ++index) {
      System& system = systems[index];
      const auto agreement = agreement_of(traces, piece, system.grid);
      if (!agreement || (system.volume && !system.volume->geometry().extent().contains(piece.extent.offset))) continue;
      if (system.boot && !system.boot->extent().contains(piece.extent.offset)) continue;
      const std::tuple rank{agreement->dots, agreement->hits, reaches[index].directories.contains(piece.extent.offset),
                            !system.volume};
      if (best != nullptr && rank <= best_rank) continue;
      best = &system;
      best_agreement = *agreement;
      best_rank = rank;
    }
    if (best == nullptr) continue;
    best->pieces.push_back(&piece);
    best->agreement.dots += best_agreement.dots;
    best->agreement.hits += best_agreement.hits;
    best->agreement.tested += best_agreement.tested;
  }
}

/// A volume is a disk image if an entry of another system has room for all of it, and covers its boot sector.
void mark_stored_images(const std::vector<Geometry>& boots, std::vector<Reach>& reaches, std::vector<System>& systems) {
  for (std::size_t index = 0; index < systems.size(); ++index) {
    for (const DirectoryPiece* piece : systems[index].pieces) {
      for (const Listing& listing : piece->listings) {
        if (listing.size >= kSmallestImage)
          reaches[index].large_files.push_back({systems[index].grid.offset_of(listing.first), listing.size});
      }
    }
  }
  for (const Geometry& boot : boots) {
    const Grid inner = grid_of(boot);
    const auto holds_volume = [&](Extent file) {
      return file.contains(boot.offset) && file.length >= boot.extent().length;
    };
    for (std::size_t outer = 0; outer < systems.size(); ++outer) {
      if (systems[outer].grid == inner || std::ranges::none_of(reaches[outer].large_files, holds_volume)) continue;
      for (System& system : systems) {
        // Each later fragment of the file shifts the grid.
        const bool is_shifted = !system.volume && !system.boot && system.grid.exfat == inner.exfat &&
                                system.grid.cluster_bytes == inner.cluster_bytes && system.grid.origin > inner.origin &&
                                &system != &systems[outer];
        if (!system.is_in_table && (system.grid == inner || is_shifted)) system.is_stored_image = true;
      }
    }
  }
}

}  // namespace

void add_live_extents(const Volume& volume, ExtentSet& extents) {
  const Geometry& geometry = volume.geometry();
  for (unsigned copy = 0; copy < geometry.fat_count; ++copy) extents.insert(geometry.fat_area(copy));
  extents.insert(geometry.root_area());
  for (const Run& run : owned_clusters(volume).runs()) extents.insert(geometry.extent_of(run));
}

void add_unlisted_volumes(const Disk& disk, const Traces& traces, std::vector<System>& systems) {
  const Image& image = disk.image();
  for (const Offset at : traces.boot_sectors) {
    const auto geometry = volume_of(image, at);
    if (!geometry || systems.size() >= limits::kVolumes) continue;
    const auto overlaps = [&](const System& system) {
      return system.volume->geometry().extent().within(geometry->extent()).length != 0;
    };
    // A boot sector among another volume's FATs was written after them.
    const auto is_older = [&](const System& system) {
      return !system.is_in_table && system.volume->geometry().offset < geometry->offset &&
             geometry->offset < system.grid.origin;
    };
    if (std::ranges::any_of(systems, [&](const System& system) { return overlaps(system) && !is_older(system); }))
      continue;
    const VolumeOptions& given = disk.options().volume;
    try {
      Volume volume = open_volume(disk.shared_image(), {.extent = geometry->extent()}, disk.table().sector_size,
                                  {.code_page = given.code_page, .infer_code_page = given.infer_code_page});
      std::erase_if(systems, overlaps);
      systems.push_back({.grid = grid_of(volume.geometry()), .volume = volume});
    } catch (const Error&) {
      continue;  // another file system has taken its place; its directories may still tell of it
    }
  }
}

bool add_inferred_systems(const Image& image, const Traces& traces, std::vector<System>& systems) {
  std::vector<Reach> reaches;
  const std::vector<Geometry> boots = boot_geometries(image, traces);
  GridSearch search{.origins_for = [&](Offset piece) { return likely_origins(image, systems, piece); }};
  for (const Geometry& boot : boots) search.suggested.push_back(grid_of(boot));
  for (const DirectoryPiece& piece : traces.pieces) search.pieces.push_back(&piece);
  const auto account_for = [&](const System& system) {
    search.known.push_back(system.grid);
    reaches.push_back(traces.pieces.empty() && boots.empty() ? Reach{} : reach_of(system));
    std::erase_if(search.pieces,
                  [&](const DirectoryPiece* piece) { return is_explained(traces, *piece, system.grid); });
  };
  for (const System& system : systems) account_for(system);

  std::size_t inferred = 0;
  for (; inferred < limits::kInferredGrids && !search.pieces.empty(); ++inferred) {
    const auto grid = find_grid(image, traces, search);
    if (!grid) break;
    const auto boot = std::ranges::find(boots, *grid, grid_of);
    systems.push_back({.grid = *grid, .boot = boot == boots.end() ? std::nullopt : std::optional{*boot}});
    account_for(systems.back());
  }
  deal_pieces(traces, reaches, systems);
  mark_stored_images(boots, reaches, systems);
  return inferred < limits::kInferredGrids;
}

}  // namespace fatinspect::salvage
