#include "salvage/directory_clusters.hpp"

#include <algorithm>
#include <cmath>

#include "fat/long_name.hpp"

namespace fatinspect {
namespace {

/// One short entry of a cluster.
struct Child {
  Cluster first;
  std::uint64_t clusters = 0;
  std::optional<std::int64_t> time;
};

/// What the two ends of a directory cluster say about its neighbours.
struct Ends {
  bool is_full = true;
  std::vector<Child> children;
  std::vector<fat::LongSlot> open_name;  ///< long-name slots whose entry is in the next cluster
};

Ends read_ends(Bytes bytes, const Geometry& geometry) {
  Ends ends;
  for (; bytes.size() >= kSlotBytes && ends.is_full; bytes = bytes.subspan(kSlotBytes)) {
    ends.is_full = bytes[0] != fat::kEndMark;
    if (!ends.is_full) break;
    if (fat::is_long_slot(bytes)) {
      ends.open_name.emplace_back(0, bytes);
      continue;
    }
    ends.open_name.clear();
    auto time = fat::created_of(bytes);
    if (!time) time = dos_time(read<fat::kWrtDate>(bytes), read<fat::kWrtTime>(bytes));
    ends.children.push_back({fat::first_cluster_of(bytes, geometry.type),
                             geometry.clusters_for(read<fat::kFileSize>(bytes)),
                             time ? std::optional{unix_seconds(*time)} : std::nullopt});
  }
  return ends;
}

/// Whether `next` starts with the rest of the name that `open` began.
bool completes_name(std::vector<fat::LongSlot> open, Bytes next) {
  const std::uint8_t checksum = open.back().checksum;
  for (; next.size() >= kSlotBytes && fat::is_long_slot(next); next = next.subspan(kSlotBytes)) {
    open.emplace_back(0, next);
    if (open.back().checksum != checksum) return false;
  }
  if (next.size() < kSlotBytes) return true;
  const fat::ShortName name = fat::short_name_of(next);
  if (name[0] != fat::kDeletedMark) return fat::checksum_of(name) == checksum;
  std::u16string units;
  fat::join_units(open, units);
  return fat::fitting_first_byte(name, checksum, units).has_value();
}

/// A directory grows when its next entry is made, so its new cluster comes right after the data of the entry before.
std::vector<std::uint32_t> places_to_look(const Ends& ends, Cluster cluster, const Geometry& geometry) {
  const auto whole_number = [&](const Child& child) {
    // With the high word cleared, the nearest of the possible clusters is the likeliest.
    std::uint64_t first = child.first.number;
    while (child.first.number < kHighWordStep && geometry.type == FatType::fat32 &&
           first + kHighWordStep / 2 < cluster.number)
      first += kHighWordStep;
    return first;
  };
  std::vector<std::uint64_t> ends_of_data;
  for (const Child& child : ends.children) {
    if (child.first.number != 0) ends_of_data.push_back(whole_number(child) + child.clusters);
  }
  std::vector<std::uint32_t> places;
  const auto add = [&](std::uint64_t place) {
    const auto number = static_cast<std::uint32_t>(place < geometry.clusters().end() ? place : kFirstDataCluster);
    if (std::ranges::find(places, number) == places.end()) places.push_back(number);
  };
  // The last entry's own data may have been allocated after the directory grew.
  if (ends_of_data.size() > 1) add(ends_of_data[ends_of_data.size() - 2]);
  if (!ends_of_data.empty()) add(ends_of_data.back());
  if (!ends_of_data.empty()) add(*std::ranges::max_element(ends_of_data));
  add(cluster.number + 1);
  add(kFirstDataCluster);
  std::swap(places[0], places[ends_of_data.size() > 1 && places.size() > 1 ? 1 : 0]);
  return places;
}

/// Lower is better. Without a name that runs across, it has to be near in place or in time: else it may be anyone's.
std::optional<double> rate_continuation(const Ends& ends, Bytes next, std::uint32_t distance,
                                        const Geometry& geometry) {
  if (fat::read_dot_entries(next, geometry.type)) return {};
  const auto last_time = ends.children.empty() ? std::nullopt : ends.children.back().time;
  const auto children = read_ends(next, geometry).children;
  const std::int64_t later = last_time && !children.empty() && children[0].time ? *children[0].time - *last_time : 0;
  const std::uint64_t own_data = children.empty() ? 0 : children[0].clusters;
  const double nearness = std::log2(1 + static_cast<double>(std::max<std::uint64_t>(distance, own_data) - own_data));
  const double rating = nearness + std::log2(1 + std::abs(static_cast<double>(later)) / 600) + (later < -2 ? 3 : 0);
  if (!ends.open_name.empty()) return completes_name(ends.open_name, next) ? std::optional{rating / 8} : std::nullopt;
  return rating < 13 ? std::optional{rating} : std::nullopt;
}

}  // namespace

bool looks_like_directory(const Volume& volume, Cluster cluster) {
  const Geometry& geometry = volume.geometry();
  Buffer scratch;
  // Nearly every cluster fails on its first slot, which is all that is read of it.
  const Bytes first = volume.image().view({geometry.offset_of(cluster), 2 * kSlotBytes}, scratch);
  if (first.size() < 2 * kSlotBytes || first[0] == 0) return false;
  const Family& family = volume.state().family();
  if (!family.may_start_directory_cluster(first, geometry)) return false;
  const std::uint64_t length = std::min(geometry.cluster_bytes(), family.traits().directory_sample_bytes);
  return family.holds_directory(volume.image().view({geometry.offset_of(cluster), length}, scratch), geometry);
}

ContinuationFinder::ContinuationFinder(const Volume& volume)
    : volume_(volume),
      looks_left_(4 * std::min<std::uint64_t>(volume.geometry().cluster_count,
                                              volume.image().size() / volume.geometry().cluster_bytes()) +
                  65536) {}

Runs ContinuationFinder::follow(Cluster first, const RunSet& taken) {
  constexpr std::uint64_t kLargestDirectory = 65536 * kSlotBytes;
  Runs runs;
  RunSet own;
  std::optional<Cluster> cluster = first;
  for (std::uint64_t left = volume_.geometry().clusters_for(kLargestDirectory); cluster && left != 0; --left) {
    append(runs, {*cluster, 1});
    own.insert({*cluster, 1});
    cluster = next_after(*cluster, taken, own);
  }
  return runs;
}

std::optional<Cluster> ContinuationFinder::next_after(Cluster cluster, const RunSet& taken, const RunSet& own) {
  constexpr std::uint32_t kWindow = 4096;  // free clusters from each place
  constexpr double kGoodEnough = 3;
  const Geometry& geometry = volume_.geometry();
  Buffer scratch;
  const Bytes bytes = volume_.image().view(geometry.extent_of({cluster, 1}), scratch);
  const Ends ends = read_ends(bytes, geometry);
  if (!ends.is_full || bytes.size() < geometry.cluster_bytes()) return {};

  const auto rate = [&](Cluster candidate, std::uint32_t distance) -> std::optional<double> {
    if (taken.contains(candidate) || own.contains(candidate) || !looks_like_directory(volume_, candidate)) return {};
    const Bytes next = volume_.image().view(geometry.extent_of({candidate, 1}), scratch);
    looks_left_ -= std::min<std::uint64_t>(looks_left_, next.size() / 512);
    return rate_continuation(ends, next, distance, geometry);
  };
  std::optional<std::pair<double, Cluster>> best;
  const auto is_settled = [&] { return looks_left_ == 0 || (best && best->first < kGoodEnough); };
  for (const std::uint32_t place : places_to_look(ends, cluster, geometry)) {
    std::uint32_t distance = 0;
    for (std::uint32_t from = place; from < geometry.clusters().end() && distance < kWindow && !is_settled();
         from += std::min(kWindow, geometry.clusters().end() - from)) {
      looks_left_ -= std::min<std::uint64_t>(looks_left_, 16);
      scan_allocation(volume_, {Cluster{from}, std::min(kWindow, geometry.clusters().end() - from)},
                      [&](Run run, ClusterState state) {
                        for (Cluster each = run.first;
                             state == ClusterState::free && run.contains(each) && distance < kWindow && !is_settled();
                             ++each.number) {
                          --looks_left_;
                          const auto rating = rate(each, distance++);
                          if (rating && (!best || *rating < best->first)) best = {*rating, each};
                        }
                      });
    }
  }
  return best ? std::optional{best->second} : std::nullopt;
}

}  // namespace fatinspect
