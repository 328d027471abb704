#include "salvage/directory_clusters.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "image/raw_image.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

bool may_start_directory(const Volume& volume, Bytes cluster) {
  const Bytes first = cluster.first(std::min<std::size_t>(cluster.size(), fat::kDotEntriesBytes));
  return first.size() >= 2 * kSlotBytes && first[0] != 0 &&
         volume.state().family().may_start_directory_cluster(first, volume.geometry());
}

/// The start of `cluster`, or nothing if its first slots rule a directory out, as they do for nearly every cluster.
Bytes directory_sample(const Volume& volume, Cluster cluster, Buffer& scratch) {
  const Geometry& geometry = volume.geometry();
  const Family& family = volume.state().family();
  const Offset offset = geometry.offset_of(cluster);
  const Extent first{offset, std::min<std::uint64_t>(fat::kDotEntriesBytes, geometry.cluster_bytes())};
  if (!may_start_directory(volume, volume.image().view_once(first, scratch))) return {};
  const Extent sample{offset, std::min(geometry.cluster_bytes(), family.traits().directory_sample_bytes)};
  return volume.image().view_once(volume.state().foreign.free_front(sample), scratch);
}

std::optional<std::uint64_t> number_in(std::string_view name) {
  constexpr std::string_view kDigits = "0123456789";
  // The number of an alias counts collisions, not files.
  if (name.find('~') != std::string_view::npos) return {};
  const std::string_view stem = name.substr(0, name.rfind('.'));
  const std::string_view digits = stem.substr(stem.find_last_not_of(kDigits) + 1);
  std::uint64_t number = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), number).ec != std::errc{}) return {};
  return number;
}

DirectoryCluster::Edge edge_of(const Entry& entry, Run data) {
  const auto& time = entry.created ? entry.created : entry.modified;
  return {time ? std::optional{unix_seconds(*time)} : std::nullopt, number_in(entry.name), data};
}

bool numbers_run_on(const DirectoryCluster::Edge& before, const DirectoryCluster::Edge& after) {
  constexpr std::uint64_t kLongestStep = 2;  // the entry on a seam is in neither cluster
  return before.number && after.number && *after.number > *before.number &&
         *after.number - *before.number <= kLongestStep;
}

bool lacks_long_name(const Entry& entry) {
  return entry.has_long_name ? entry.name.find('?') != std::string::npos
                             : entry.short_name.find('~') != std::string::npos;
}

/// With the high word cleared, the nearest of the possible clusters is the likeliest.
std::uint64_t whole_number(const Geometry& geometry, Cluster stored, std::uint64_t near) {
  if (geometry.type != FatType::fat32 || stored.number >= kHighWordStep || near <= stored.number) return stored.number;
  const std::uint64_t whole =
      stored.number + (near - stored.number + kHighWordStep / 2) / kHighWordStep * kHighWordStep;
  return whole < geometry.clusters().end() ? whole : stored.number;
}

/// A directory grows when its next entry is made, so its new cluster comes right after the data of the entry before.
std::vector<Cluster> places_to_look(const Geometry& geometry, Cluster cluster,
                                    std::span<const std::uint64_t> ends_of_data) {
  std::vector<Cluster> places;
  const auto add = [&](std::uint64_t place) {
    const Cluster there{static_cast<std::uint32_t>(place < geometry.clusters().end() ? place : kFirstDataCluster)};
    if (std::ranges::find(places, there) == places.end()) places.push_back(there);
  };
  if (!ends_of_data.empty()) add(ends_of_data.back());
  // The last entry's own data may have been allocated after the directory grew.
  if (ends_of_data.size() > 1) add(ends_of_data[ends_of_data.size() - 2]);
  if (!ends_of_data.empty()) add(*std::ranges::max_element(ends_of_data));
  add(cluster.number + 1);
  add(kFirstDataCluster);
  return places;
}

/// Files are mostly laid one after another, wherever the directory's own clusters go.
std::optional<std::uint64_t> gap_between(Run before, Run after) {
  if (before.count == 0 || after.count == 0) return {};
  const std::uint64_t end = std::uint64_t{before.first.number} + before.count;
  if (after.first.number >= end) return after.first.number - end;
  // Both may have lost their high words.
  if (after.first.number < kHighWordStep && before.first.number < kHighWordStep)
    return (after.first.number + kHighWordStep - end % kHighWordStep) % kHighWordStep;
  return {};
}

double rate_time(const DirectoryCluster::Edge& before, const DirectoryCluster::Edge& after) {
  constexpr double kUsualPause = 600;    // seconds between two files of one sitting
  constexpr std::int64_t kRounding = 2;  // seconds
  constexpr double kRunsBackwards = 3;
  constexpr double kSaysNothing = 9;  // a copy can keep any creation time
  if (!before.time || !after.time) return 0;
  const std::int64_t later = *after.time - *before.time;
  const double rating = std::log2(1 + std::abs(static_cast<double>(later)) / kUsualPause);
  return std::min(kSaysNothing, later < -kRounding ? rating + kRunsBackwards : rating);
}

}  // namespace

bool looks_like_directory(const Volume& volume, Cluster cluster) {
  Buffer scratch;
  const Bytes sample = directory_sample(volume, cluster, scratch);
  return !sample.empty() && volume.state().family().holds_directory(sample, volume.geometry());
}

bool looks_like_directory_part(const Volume& volume, Cluster cluster) {
  Buffer scratch;
  const Bytes sample = directory_sample(volume, cluster, scratch);
  const Family& family = volume.state().family();
  return !sample.empty() && (family.holds_directory(sample, volume.geometry()) ||
                             family.may_continue_directory(sample, volume.geometry()));
}

std::uint32_t count_plain_clusters(const Volume& volume, Run run, Buffer& scratch) {
  // Up to this size, copying whole clusters from a file costs less than a call or a page fault for the start of each.
  constexpr std::uint64_t kSmallCluster = 8192;
  constexpr std::uint64_t kBytesAtOnce = std::uint64_t{64} << 10;
  const Geometry& geometry = volume.geometry();
  const std::uint64_t size = geometry.cluster_bytes();
  const std::uint64_t at_once =
      size <= kSmallCluster && plain_file_of(volume.image()) != nullptr ? kBytesAtOnce / size : 1;
  for (std::uint32_t count = 0; count < run.count;) {
    const std::uint64_t wanted = std::min<std::uint64_t>(at_once, run.count - count);
    const std::uint64_t length = (wanted - 1) * size + std::min<std::uint64_t>(fat::kDotEntriesBytes, size);
    Bytes bytes = volume.image().view_once({geometry.offset_of(run.first + count), length}, scratch);
    for (std::uint64_t index = 0; index < wanted; ++index, ++count) {
      const Bytes own = bytes.first(std::min<std::uint64_t>(bytes.size(), size));
      if (may_start_directory(volume, own)) return count;
      bytes = bytes.subspan(own.size());
    }
  }
  return run.count;
}

std::optional<fat::DotEntries> dots_at(const Volume& volume, Cluster cluster) {
  if (!volume.state().family().traits().has_dot_entries) return {};
  Buffer scratch;
  const Extent start{volume.geometry().offset_of(cluster), fat::kDotEntriesBytes};
  return fat::read_dot_entries(volume.image().view_once(volume.state().foreign.free_front(start), scratch),
                               volume.geometry().type);
}

DirectoryCluster read_directory_cluster(const Volume& volume, Cluster cluster) {
  const Geometry& geometry = volume.geometry();
  DirectoryCluster result{.cluster = cluster, .dots = dots_at(volume, cluster)};
  const Extent extent = volume.state().foreign.free_front(geometry.extent_of({cluster, 1}));
  const ParseContext context{.image = volume.image(), .geometry = geometry, .deleted = true};
  const Entry directory{.id = EntryId{1}, .path = "/", .first_cluster = cluster, .deleted = true};
  const auto parser = make_parser(context, directory, {extent});
  std::vector<std::uint64_t> ends_of_data;
  bool is_first = true;
  for (Entry entry; parser->next(entry);) {
    if (entry.dot) continue;
    Run data = result.last.data;
    if (entry.first_cluster.number != 0) {
      const std::uint64_t count =
          std::clamp<std::uint64_t>(geometry.clusters_for(entry.size), 1, geometry.cluster_count);
      data = {entry.first_cluster, static_cast<std::uint32_t>(count)};
      result.ends_in_a_row = gap_between(result.last.data, data) == 0;
      const std::uint64_t near = ends_of_data.empty() ? cluster.number : ends_of_data.back();
      ends_of_data.push_back(whole_number(geometry, entry.first_cluster, near) + count);
    }
    const DirectoryCluster::Edge before = std::exchange(result.last, edge_of(entry, data));
    result.counts_up = numbers_run_on(before, result.last);
    if (std::exchange(is_first, false)) {
      result.first = result.last;
      result.lacks_a_name = lacks_long_name(entry);
    }
    if (result.first.data.count == 0) result.first.data = data;
    if (entry.kind == EntryKind::dir) result.subdirectories.push_back(entry.first_cluster);
  }
  Buffer scratch;
  const Bytes bytes = volume.image().view_once(extent, scratch);
  constexpr std::size_t kSeamBytes = 1024;
  result.start.assign(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(std::min(bytes.size(), kSeamBytes)));
  result.start.resize(std::min<std::uint64_t>(kSeamBytes, geometry.cluster_bytes()));
  result.is_full = !parser->saw_end() && bytes.size() == geometry.cluster_bytes();
  if (!result.is_full) return result;
  const Bytes open = volume.state().family().open_slots(bytes);
  result.open_slots.assign(open.begin(), open.end());
  result.places = places_to_look(geometry, cluster, ends_of_data);
  return result;
}

Continuation rate_continuation(const Volume& volume, const DirectoryCluster& full, const DirectoryCluster& next,
                               std::uint64_t distance) {
  // A newer entry can take the slots on one side of a seam, so a seam that fails is unlikely and not impossible.
  constexpr double kBrokenSeam = 8;
  constexpr double kNumbersRunOn = 4;

  // The first entry's data may have been allocated before the directory grew.
  distance -= std::min<std::uint64_t>(distance, next.first.data.count);
  const auto gap = gap_between(full.last.data, next.first.data);
  distance = std::min(distance, gap.value_or(distance));
  double rating = std::log2(1 + static_cast<double>(distance)) + rate_time(full.last, next.first);
  const bool runs_on = numbers_run_on(full.last, next.first);
  if (runs_on) rating -= kNumbersRunOn;
  const auto bits = volume.state().family().test_seam(full.open_slots, next.start);
  if (!bits) return {rating + kBrokenSeam};
  // Another directory may have grown right behind the last file of this one.
  const bool names_fit = !next.lacks_a_name && (runs_on || !full.counts_up);
  // The new cluster of the directory may lie between the two.
  return {rating - *bits, *bits, full.ends_in_a_row && gap && *gap <= 1 && names_fit};
}

}  // namespace fatinspect
