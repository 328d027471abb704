#include "salvage/grid.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/bytes.hpp"

namespace fatinspect::salvage {
namespace {

constexpr std::uint64_t kLargestFatCluster = std::uint64_t{512} << 10;
constexpr std::uint64_t kLargestExfatCluster = std::uint64_t{32} << 20;
constexpr std::uint64_t kLargestFixedRoot = std::uint64_t{4096} * 32;

// Samples. They are spread over the disk, and bound the time of a search whatever its size.
constexpr std::size_t kSampledPieces = 256;
constexpr std::size_t kSampledListings = 2048;
constexpr std::size_t kAnchors = 48;
constexpr std::size_t kWitnesses = 8;
constexpr std::size_t kTrialsForEachAnchor = std::size_t{1} << 15;
constexpr std::size_t kFullyRated = 128;
constexpr std::size_t kEndsRead = 16;

// Weights of evidence, as natural logarithms of the odds against chance.
constexpr double kSecondDot = 14;  // a second directory on the very sector: one in a million
constexpr double kFileEnd = 4.6;   // data stops at the byte that the entry names: under one in a hundred
constexpr double kMargin = 4.6;    // beyond what the best of all the grids tried would reach by chance
constexpr double kLead = 1;        // over the next best reading of the same pieces
// A stray `.` or a boot sector proves that there was another grid, and leaves only a dozen to choose from.
constexpr double kEnoughWithWitness = 4.5;

template <typename T>
std::vector<T> spread_sample(const std::vector<T>& all, std::size_t most) {
  if (all.size() <= most) return all;
  std::vector<T> sample;
  for (std::size_t index = 0; index < most; ++index) sample.push_back(all[index * all.size() / most]);
  return sample;
}

bool may_lie_in(const DirectoryPiece& piece, const Grid& grid) {
  const Offset offset = piece.extent.offset;
  if (piece.exfat != grid.exfat) return false;
  if (piece.self) return piece.self->number >= kFirstDataCluster && grid.offset_of(*piece.self) == offset;
  if (offset >= grid.origin) return (offset - grid.origin) % grid.cluster_bytes == 0;
  return !grid.exfat && piece.extent.end() <= grid.origin && grid.origin - offset <= kLargestFixedRoot;
}

/// Whether data stops exactly at `end`: zeros follow it to the end of the sector, or it is a JPEG's last marker.
bool stops_at(const Image& image, Offset end) {
  constexpr std::size_t kLastBytes = 2;
  constexpr std::size_t kFewestZeros = 2;
  const std::size_t slack = (kTraceSectorBytes - end % kTraceSectorBytes) % kTraceSectorBytes;
  const Buffer bytes = image.read({end - kLastBytes, kLastBytes + slack});
  if (holds(bytes, 0, "\xFF\xD9")) return true;
  return slack >= kFewestZeros && bytes[kLastBytes - 1] != 0 && is_zero(Bytes{bytes}.subspan(kLastBytes));
}

/// The logarithm of the odds against `hits` of `tested` by chance, from Chernoff's bound.
double surprise(std::size_t hits, std::size_t tested, double chance) {
  const double share = tested == 0 ? 0 : static_cast<double>(hits) / static_cast<double>(tested);
  if (share <= chance) return 0;
  const double misses = hits == tested ? 0 : (1 - share) * std::log((1 - share) / (1 - chance));
  return static_cast<double>(tested) * (share * std::log(share / chance) + misses);
}

class GridFinder {
 public:
  GridFinder(const Image& image, const Traces& traces, const GridSearch& search)
      : image_(image), traces_(traces), search_(search) {
    std::vector<const DirectoryPiece*> with_dots;
    for (const DirectoryPiece* piece : search.pieces) {
      if (piece->self) with_dots.push_back(piece);
      for (const Listing& listing : piece->listings) listings_.push_back({piece, &listing});
    }
    with_dots_ = spread_sample(with_dots, kSampledPieces);
    listings_ = spread_sample(listings_, kSampledListings);
  }

  [[nodiscard]] std::optional<Grid> find() {
    std::map<Grid, double> needed;
    const std::vector<Grid> paired = grids_from_starts();
    for (const Grid& grid : paired) needed[grid] = std::log(static_cast<double>(trials_)) + kMargin;
    for (const Grid& grid : grids_from_dots()) needed[grid] = kEnoughWithWitness;
    for (const Grid& grid : search_.suggested) needed[grid] = kEnoughWithWitness;
    for (const Grid& grid : search_.known) needed.erase(grid);

    std::vector<std::pair<double, Grid>> passed;
    for (const auto& [grid, least] : needed) {
      if (const double weight = weigh(grid); weight >= least) passed.emplace_back(weight, grid);
    }
    std::ranges::sort(passed, std::greater{});
    // Files of one size stand at even distances, and then shifted grids fit as well as the true one.
    for (const auto& [weight, grid] : passed) {
      const auto is_rival = [&, &weight = weight, &grid = grid](const std::pair<double, Grid>& other) {
        return other.second != grid && other.first > weight - kLead && share_a_piece(grid, other.second);
      };
      if (is_suggested(grid) || std::ranges::none_of(passed, is_rival)) return grid;
    }
    return {};
  }

 private:
  struct Placed {
    const DirectoryPiece* piece;
    const Listing* listing;
  };

  [[nodiscard]] bool is_suggested(const Grid& grid) const {
    return std::ranges::find(search_.suggested, grid) != search_.suggested.end();
  }

  [[nodiscard]] bool is_hit(const Placed& each, const Grid& grid) const {
    return traces_.has_start(grid.offset_of(each.listing->first), each.listing->kind);
  }

  [[nodiscard]] bool share_a_piece(const Grid& one, const Grid& other) const {
    return std::ranges::any_of(listings_, [&](const Placed& each) {
      return may_lie_in(*each.piece, one) && may_lie_in(*each.piece, other) &&
             (each.piece->self || (is_hit(each, one) && is_hit(each, other)));
    });
  }

  [[nodiscard]] std::vector<Grid> grids_from_dots() const {
    std::vector<Grid> grids;
    for (const DirectoryPiece* piece : spread_sample(with_dots_, kAnchors)) {
      if (piece->self->number < kFirstDataCluster) continue;
      for (std::uint64_t size = kTraceSectorBytes; size <= kLargestFatCluster; size *= 2) {
        const std::uint64_t before = (piece->self->number - kFirstDataCluster) * size;
        if (before < piece->extent.offset) grids.push_back({false, size, piece->extent.offset - before});
      }
    }
    return grids;
  }

  /// Pairs an entry with each start that could be its own, and keeps the grids that the entries after it agree with.
  [[nodiscard]] std::vector<Grid> grids_from_starts() {
    std::vector<Placed> usable;
    std::ranges::copy_if(listings_, std::back_inserter(usable),
                         [](const Placed& each) { return each.listing->is_recognisable && !each.piece->self; });
    std::map<Grid, std::size_t> votes;
    const std::size_t anchors = std::min(usable.size(), kAnchors);
    for (std::size_t step = 0; step < anchors; ++step) {
      const std::size_t index = step * usable.size() / anchors;
      const auto witnesses = std::span{usable}.subspan(index + 1, std::min(kWitnesses, usable.size() - index - 1));
      for_each_pairing(usable[index], [&](const Grid& grid) {
        const auto hits = std::ranges::count_if(witnesses, [&](const Placed& each) { return is_hit(each, grid); });
        if (hits != 0) votes[grid] += static_cast<std::size_t>(hits * hits);
      });
    }
    std::vector<std::pair<std::size_t, Grid>> ranked;
    ranked.reserve(votes.size());
    for (const auto& [grid, count] : votes) ranked.emplace_back(count, grid);
    std::ranges::sort(ranked, std::greater{});
    std::vector<Grid> grids;
    for (const auto& each : std::span{ranked}.first(std::min(ranked.size(), kFullyRated))) grids.push_back(each.second);
    return grids;
  }

  void for_each_pairing(const Placed& anchor, const std::function<void(const Grid&)>& visit) {
    const DirectoryPiece& piece = *anchor.piece;
    const Extent origins = search_.origins_for(piece.extent.offset);
    const std::uint64_t largest = piece.exfat ? kLargestExfatCluster : kLargestFatCluster;
    for (std::uint64_t size = kTraceSectorBytes; size <= largest; size *= 2) {
      const std::uint64_t before = (anchor.listing->first.number - kFirstDataCluster) * size;
      auto start = std::ranges::lower_bound(traces_.starts, origins.offset + before, {}, &Start::offset);
      for (std::size_t left = kTrialsForEachAnchor; left != 0 && start != traces_.starts.end(); --left, ++start) {
        const Grid grid{piece.exfat, size, start->offset - before};
        if (grid.origin >= origins.end() || grid.origin > piece.extent.offset + kLargestFixedRoot) break;
        if (start->kind != anchor.listing->kind || grid.origin == 0 || !may_lie_in(piece, grid)) continue;
        // A directory is not its own subdirectory.
        if (start->offset == piece.extent.offset || only_renumbers_fat(grid)) continue;
        ++trials_;
        visit(grid);
      }
    }
  }

  /// On FAT it takes a `.` to tell such a grid from stale entries that happen to fit later files.
  [[nodiscard]] bool only_renumbers_fat(const Grid& grid) const {
    return !grid.exfat && std::ranges::any_of(search_.known, [&](const Grid& known) {
      return !known.exfat && known.cluster_bytes == grid.cluster_bytes &&
             known.origin % known.cluster_bytes == grid.origin % grid.cluster_bytes;
    });
  }

  /// How often the entries meet a fitting start under grids that are surely wrong: the same, shifted by some clusters.
  [[nodiscard]] double chance_of_hit(const Grid& grid, const std::vector<Placed>& tested) const {
    // Every entry takes part: the error of a sample would count as evidence.
    constexpr std::size_t kShiftsInAll = 4096;
    constexpr std::size_t kFewestShifts = 4;
    constexpr std::size_t kMostShifts = 64;
    const std::size_t shifts = std::clamp(kShiftsInAll / tested.size(), kFewestShifts, kMostShifts);
    std::size_t hits = 0;
    std::size_t tries = 0;
    for (const Placed& each : tested) {
      const Offset own = grid.offset_of(each.listing->first);
      for (std::size_t shift = 1; shift <= shifts; ++shift) {
        const std::uint64_t distance = shift * grid.cluster_bytes;
        hits += traces_.has_start(own + distance, each.listing->kind) ? 1U : 0U;
        hits += distance <= own && traces_.has_start(own - distance, each.listing->kind) ? 1U : 0U;
        tries += 2;
      }
    }
    return static_cast<double>(hits + 1) / static_cast<double>(tries + 2);
  }

  [[nodiscard]] double weigh(const Grid& grid) const {
    const auto dots =
        std::ranges::count_if(with_dots_, [&](const DirectoryPiece* piece) { return may_lie_in(*piece, grid); });
    std::vector<Placed> tested;
    std::vector<Placed> with_ends;
    std::size_t hits = 0;
    for (const Placed& each : listings_) {
      if (!may_lie_in(*each.piece, grid)) continue;
      const bool hit = each.listing->is_recognisable && is_hit(each, grid);
      hits += hit ? 1U : 0U;
      if (each.listing->is_recognisable) tested.push_back(each);
      const bool has_end = each.listing->kind && each.listing->size != 0 && each.listing->size < image_.size();
      if (has_end && (hit || (each.piece->self && !each.listing->is_recognisable))) with_ends.push_back(each);
    }
    double weight = hits == 0 ? 0 : surprise(hits, tested.size(), chance_of_hit(grid, tested));
    // With a boot sector, even the first `.` is a coincidence.
    const auto free_dots = is_suggested(grid) ? 0 : 1;
    if (dots > free_dots) weight += kSecondDot * static_cast<double>(dots - free_dots);
    for (const Placed& each : spread_sample(with_ends, kEndsRead)) {
      if (stops_at(image_, grid.offset_of(each.listing->first) + each.listing->size)) weight += kFileEnd;
    }
    return weight;
  }

  const Image& image_;
  const Traces& traces_;
  const GridSearch& search_;
  std::vector<const DirectoryPiece*> with_dots_;
  std::vector<Placed> listings_;
  std::size_t trials_ = 0;
};

}  // namespace

Grid grid_of(const Geometry& geometry) {
  return {geometry.type == FatType::exfat, geometry.cluster_bytes(), geometry.data_area().offset};
}

std::optional<Agreement> agreement_of(const Traces& traces, const DirectoryPiece& piece, const Grid& grid) {
  if (!may_lie_in(piece, grid)) return {};
  Agreement agreement{.dots = piece.self ? 1U : 0U};
  for (const Listing& listing : piece.listings) {
    if (!listing.is_recognisable) continue;
    ++agreement.tested;
    agreement.hits += traces.has_start(grid.offset_of(listing.first), listing.kind) ? 1U : 0U;
  }
  // Anything can lie before cluster 2, so only its entries make a piece the root.
  if (piece.extent.offset < grid.origin && agreement.hits == 0) return {};
  return agreement;
}

std::optional<Grid> find_grid(const Image& image, const Traces& traces, const GridSearch& search) {
  return GridFinder{image, traces, search}.find();
}

}  // namespace fatinspect::salvage
