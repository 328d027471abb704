// Solving each file system that a disk has or had, and the sectors that none of them accounts for.
#include <fmt/core.h>

#include <bit>
#include <map>

#include "recovery/judge.hpp"
#include "recovery/solver.hpp"
#include "salvage/remains.hpp"

namespace fatinspect::recovery {
namespace {

using salvage::Remains;

bool is_firm(const SolvedFile& file) { return file.result.verdict <= Verdict::probable; }

std::optional<Offset> start_of(const SolvedFile& file) {
  const auto& pieces = file.result.content.pieces;
  if (pieces.empty() || pieces[0].zeros) return {};
  return pieces[0].extent.offset;
}

void add_extents(std::vector<Extent>& extents, const Content& content) {
  for (const Content::Piece& piece : content.pieces) {
    if (!piece.zeros) extents.push_back(piece.extent);
  }
}

/// What a volume's live files and its tables have written over whatever was there before.
std::vector<Extent> live_extents(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  std::vector<Extent> extents;
  // exFAT's formatters write only the start of its FAT, and leave the gap after it as it was.
  if (volume.state().family().traits().fat_records_allocation && geometry.fat_count != 0) {
    const Offset tables = geometry.fat_area(0).offset;
    extents.push_back({tables, geometry.data_area().offset - tables});
  }
  const Ownership live{volume};
  for (const Ownership::Claim& claim : live.claims_from(Cluster{})) {
    const Ownership::Owner& owner = live.owner_of(claim);
    Extent extent = geometry.extent_of(claim.run);
    const std::uint64_t before = claim.index * geometry.cluster_bytes();
    if (owner.kind != RegionKind::directory)
      extent.length = std::min(extent.length, owner.size - std::min(owner.size, before));
    extents.push_back(extent);
  }
  return extents;
}

Geometry grid_of(Extent area, std::uint32_t sectors_per_cluster) {
  Geometry geometry{.offset = area.offset, .sectors_per_cluster = sectors_per_cluster};
  geometry.cluster_count = static_cast<std::uint32_t>(geometry.clusters_for(area.length));
  geometry.total_sectors = std::uint64_t{geometry.cluster_count} * sectors_per_cluster;
  return geometry;
}

/// The largest cluster on whose boundaries nearly all of the files start.
std::optional<Geometry> infer_grid(Extent area, const std::vector<Offset>& starts) {
  // Four starts line up on twice the true size once in eight times, which costs only the fragmented files.
  constexpr std::size_t kLeastStarts = 4;
  constexpr std::uint32_t kMostSectors = 2048;
  for (std::uint32_t sectors = kMostSectors; starts.size() >= kLeastStarts && sectors > 1; sectors /= 2) {
    std::map<std::uint64_t, std::size_t> by_phase;
    for (const Offset start : starts) ++by_phase[(start - area.offset) % (sectors * kSectorBytes)];
    const auto best = std::ranges::max_element(by_phase, {}, [](const auto& phase) { return phase.second; });
    // The few others are pictures inside files.
    if (best->second >= kLeastStarts && best->second * 5 >= starts.size() * 4)
      return grid_of({area.offset + best->first, area.length - best->first}, sectors);
  }
  return {};
}

class DiskSolver {
 public:
  DiskSolver(const Disk& disk, const SolveOptions& options) : disk_(disk), options_(options) {}

  SolvedDisk run() {
    const std::vector<Remains> found = salvage::find_remains(disk_, progress_of(0, kSalvageShare));
    std::vector<Extent> areas;
    for (std::size_t index = 0; index < found.size(); ++index) {
      const double share = kVolumeShare / static_cast<double>(found.size());
      solve_remains(found[index], progress_of(kSalvageShare + share * static_cast<double>(index), share));
      solved_.volume_count = std::max(solved_.volume_count, found[index].place + 1);
      areas.resize(solved_.volume_count);
      if (areas[found[index].place].length == 0) areas[found[index].place] = found[index].volume.geometry().extent();
    }
    if (found.empty()) {
      solved_.notes.emplace_back(
          "No FAT or exFAT volume is left to be found, so files are known by their content alone");
      solved_.volume_count = 1;
      areas = {{0, disk_.image().size()}};
    }
    for (std::size_t place = 0; place < areas.size(); ++place) {
      const double share = (1 - kSalvageShare - kVolumeShare) / static_cast<double>(areas.size());
      carve_sectors(areas[place].within({0, disk_.image().size()}), place,
                    progress_of(kSalvageShare + kVolumeShare + share * static_cast<double>(place), share));
    }
    std::erase_if(solved_.files, [](const SolvedFile& file) { return file.result.entry.path.empty(); });
    std::ranges::stable_sort(solved_.files, {}, [](const SolvedFile& file) {
      return std::pair{file.volume, file.origin == Origin::nameless};
    });
    return std::move(solved_);
  }

 private:
  // Looking for directories and for starts only reads; solving decodes too.
  static constexpr double kSalvageShare = 0.1;
  static constexpr double kVolumeShare = 0.8;

  [[nodiscard]] Progress progress_of(double start, double share) const {
    if (!options_.progress) return {};
    return [this, start, share](std::uint64_t done, std::uint64_t total) {
      const double part =
          start + share * static_cast<double>(done) / static_cast<double>(std::max<std::uint64_t>(total, 1));
      const std::uint64_t size = disk_.image().size();
      options_.progress(static_cast<std::uint64_t>(part * static_cast<double>(size)), size);
    };
  }

  void solve_remains(const Remains& remains, Progress progress) {
    const bool is_earlier = remains.state == Remains::State::earlier;
    if (!remains.note.empty()) solved_.notes.push_back(remains.note);
    const ObserveOptions observing{
        .orphans = true,
        .live_files = remains.state == Remains::State::unmountable,
        .origin = is_earlier ? Origin::earlier : Origin::deleted,
        .overwritten = is_earlier ? std::span<const Extent>{named_} : std::span<const Extent>{},
        .own_formats = options_.own_formats,
        .on_loss = options_.on_loss};
    Facts facts = observe(remains.volume, observing);
    if (!is_earlier && remains.state != Remains::State::unallocated) {
      const std::vector<Extent> live = live_extents(remains.volume);
      named_.insert(named_.end(), live.begin(), live.end());
    }
    const Task task{.is_whole = true, .on_loss = options_.on_loss, .progress = std::move(progress)};
    for (SolvedFile& file : solve(std::move(facts), task).files) {
      if (file.result.entry.kind == EntryKind::dir) {
        if (is_firm(file)) add_extents(named_, file.result.content);
        continue;
      }
      file.volume = remains.place;
      file.result.partition = remains.volume.partition();
      if (file.same_as && start_of(file)) {
        file.result = {
            .entry = file.result.entry,
            .verdict = Verdict::moved,
            .method = "entry",
            .evidence = "another deleted entry has the same first cluster, size and times: " + file.same_as->path,
            .owner = file.same_as->path,
            .owner_id = file.same_as->id,
            .partition = file.result.partition};
      }
      add(std::move(file));
    }
  }

  /// Two grids can see the same start. A name is kept before none, and a firm verdict before a guess.
  void add(SolvedFile file) {
    const bool is_nameless = file.origin == Origin::nameless;
    if (const auto start = start_of(file)) {
      const auto [known, is_new] = by_start_.try_emplace(*start, solved_.files.size());
      if (!is_new) {
        SolvedFile& other = solved_.files[known->second];
        const bool is_same = other.result.entry.size == file.result.entry.size;
        const bool is_better = is_firm(file) && !is_firm(other);
        if (is_nameless && !is_better && (is_firm(other) || is_same || other.origin == Origin::nameless)) return;
        if (other.origin == Origin::nameless && (is_better || is_same || !is_firm(other)))
          other.result.entry.path.clear();
        if (other.result.entry.path.empty() || is_better) known->second = solved_.files.size();
      }
    }
    if (is_firm(file)) add_extents(is_nameless ? nameless_ : named_, file.result.content);
    solved_.files.push_back(std::move(file));
  }

  [[nodiscard]] std::vector<SolvedFile> solve_grid(const Geometry& geometry, bool is_straight_only,
                                                   Progress progress) const {
    std::vector<Extent> taken = named_;
    taken.insert(taken.end(), nameless_.begin(), nameless_.end());
    const ObserveOptions observing{.overwritten = taken, .own_formats = options_.own_formats};
    const Task task{.is_whole = true,
                    .is_straight_only = is_straight_only,
                    .on_loss = options_.on_loss,
                    .progress = std::move(progress)};
    std::vector<SolvedFile> files = solve(observe(disk_.image(), geometry, observing), task).files;
    std::erase_if(files, [](const SolvedFile& file) { return !start_of(file); });
    for (SolvedFile& file : files) {
      file.result.runs.clear();
      file.result.lost.clear();
      make_nameless(file, "sector", *start_of(file) / kSectorBytes);
    }
    return files;
  }

  /// For files of a geometry that nothing else is left of.
  void carve_sectors(Extent whole, std::size_t place, const Progress& progress) {
    // A grid counts its clusters in 32 bits.
    constexpr std::uint64_t kMostBytes = std::uint64_t{1} << 40;
    // A thumbnail, or a frame of Motion JPEG.
    constexpr std::uint64_t kLargerThanAFrame = 256 << 10;
    const bool has_volume = !solved_.files.empty() || !named_.empty();
    for (Offset at = whole.offset; at < whole.end(); at += kMostBytes) {
      const Extent area = Extent{at, kMostBytes}.within(whole);
      std::vector<SolvedFile> files = solve_grid(grid_of(area, 1), true, progress);
      // In what is left of a volume's files, a small picture that does not end as a file does is a part of one.
      std::erase_if(files, [&](const SolvedFile& file) {
        const bool stands_alone = file.passes && (file.ends_in_fill || file.result.entry.size >= kLargerThanAFrame);
        return has_volume && !stands_alone;
      });
      std::vector<Offset> starts;
      for (const SolvedFile& file : files) {
        if (!by_start_.contains(*start_of(file))) starts.push_back(*start_of(file));
      }
      const auto grid = infer_grid(area, starts);
      for (SolvedFile& file : files) {
        if (is_firm(file) || !grid) add_carved(std::move(file), place);
      }
      if (!grid) continue;
      solved_.notes.push_back(
          fmt::format("Files without entries start on a grid of {} bytes, which is taken as their cluster size",
                      grid->cluster_bytes()));
      for (SolvedFile& file : solve_grid(*grid, false, {})) add_carved(std::move(file), place);
    }
  }

  void add_carved(SolvedFile file, std::size_t place) {
    file.volume = place;
    add(std::move(file));
  }

  const Disk& disk_;
  const SolveOptions& options_;
  SolvedDisk solved_;
  std::vector<Extent> named_;     // what live files, and firm ones with entries, hold
  std::vector<Extent> nameless_;  // and firm ones without
  std::map<Offset, std::size_t> by_start_;
};

}  // namespace

SolvedDisk solve_disk(const Disk& disk, const SolveOptions& options) { return DiskSolver{disk, options}.run(); }

}  // namespace fatinspect::recovery
