#include "recovery/observe/survey.hpp"

#include "recovery/weights.hpp"

namespace fatinspect::recovery {
namespace {

/// It stays in the processor's cache between being read and being looked at.
constexpr std::uint64_t kReadBytes = budget::kMiB / 4;

struct ClusterVisitor {
  std::function<void(Cluster, Bytes)> on_data;
  std::function<void(Run)> on_hole;
};

void read_clusters(const Grid& grid, const Runs& area, const ClusterVisitor& visit, const BytesRead& on_read) {
  const std::uint64_t cluster_bytes = grid.cluster_bytes();
  const std::uint64_t step = std::max<std::uint64_t>(1, kReadBytes / cluster_bytes);
  Buffer scratch;
  for (const Run& whole : area) {
    for (Run rest = overlap(whole, grid.stored()); rest.count != 0;) {
      const Offset start = grid.geometry.offset_of(rest.first);
      const std::uint64_t hole = (std::max(start, grid.image.skip_hole(start)) - start) / cluster_bytes;
      const Run run{rest.first,
                    static_cast<std::uint32_t>(std::min<std::uint64_t>(rest.count, hole != 0 ? hole : step))};
      if (hole != 0) visit.on_hole(run);
      Bytes bytes = hole != 0 ? Bytes{} : grid.image.view_once(grid.geometry.extent_of(run), scratch);
      for (Cluster cluster = run.first; !bytes.empty(); ++cluster.number) {
        const Bytes own = bytes.first(std::min<std::uint64_t>(bytes.size(), cluster_bytes));
        visit.on_data(cluster, own);
        bytes = bytes.subspan(own.size());
      }
      on_read(grid.geometry.extent_of(run).length);
      rest = run_between(run.end(), rest.end());
    }
  }
}

const content::Format* format_at(const Grid& grid, Bytes cluster) {
  const Bytes head = cluster.first(std::min(cluster.size(), content::kHeadBytes));
  return is_uniform(head) ? nullptr : content::sniff(head, grid.own_formats);
}

/// How many bytes come before the first run of zeros that reaches the end of a sector.
std::optional<std::size_t> end_of_data(Bytes cluster) {
  // Random data has this many zeros at the end of one sector in four billion.
  constexpr std::size_t kLeastZeros = 4;
  for (std::size_t end = kSectorBytes; end <= cluster.size(); end += kSectorBytes) {
    if (!is_zero(cluster.subspan(end - kLeastZeros, kLeastZeros))) continue;
    while (end != 0 && cluster[end - 1] == 0) --end;
    return end;
  }
  return {};
}

/// Absent if there is no 0xFF to tell by.
std::optional<bool> is_stuffed(Bytes bytes) {
  std::optional<bool> stuffed;
  const std::string_view text = as_text(bytes);
  for (std::size_t at = text.find('\xFF'); at != std::string_view::npos && at + 1 < bytes.size();
       at = text.find('\xFF', at + 1)) {
    const std::uint8_t marker = bytes[at + 1];
    if (marker != 0 && (marker < 0xD0 || marker > 0xD9)) return false;
    stuffed = true;
  }
  return stuffed;
}

Look look_of(Bytes data) {
  // Compressed data has eight 0xFF in this many bytes, which tell JPEG's from the rest.
  constexpr std::size_t kSample = 2048;
  const Bytes sample = data.first(std::min(data.size(), kSample));
  const content::Texture texture =
      content::texture_of(sample.first(std::min<std::size_t>(sample.size(), kSectorBytes)));
  if (texture == content::Texture::unknown) return Look::unknown;
  if (texture == content::Texture::zeros) return Look::blank;
  if (texture == content::Texture::text) return Look::text;
  const auto stuffed = is_stuffed(sample);
  if (stuffed == true) return Look::jpeg_scan;
  if (texture == content::Texture::other) return Look::other;
  return stuffed ? Look::dense : Look::unknown;
}

}  // namespace

std::vector<Head> find_starts(const Grid& grid, const Runs& area, const BytesRead& on_read) {
  std::vector<Head> starts;
  const auto on_data = [&](Cluster cluster, Bytes bytes) {
    if (const content::Format* format = format_at(grid, bytes)) starts.push_back({cluster, format});
  };
  read_clusters(grid, area, {on_data, [](Run /*hole*/) {}}, on_read);
  return starts;
}

Survey::Survey(const Grid& grid, const Runs& area, const BytesRead& on_read) {
  const ClusterVisitor visit{.on_data = [&](Cluster cluster, Bytes bytes) { add(grid, cluster, bytes); },
                             .on_hole = [&](Run hole) { extend(hole, Look::blank, nullptr); }};
  read_clusters(grid, area, visit, on_read);
}

void Survey::add(const Grid& grid, Cluster cluster, Bytes bytes) {
  const auto used = end_of_data(bytes);
  if (used == 0) return extend({cluster, 1}, Look::blank, nullptr);
  const content::Format* start = format_at(grid, bytes);
  // A header says nothing of the data after it.
  extend({cluster, 1}, start != nullptr ? Look::unknown : look_of(bytes.first(used.value_or(bytes.size()))), start);
  if (!used) return;
  patches_.back().ends_file = true;
  ends_.emplace(*used, cluster);
}

void Survey::extend(Run run, Look look, const content::Format* start) {
  Patch* last = !patches_.empty() && patches_.back().run.end() == run.first.number ? &patches_.back() : nullptr;
  if (last != nullptr && !last->ends_file && start == nullptr) {
    const bool is_open = look == Look::unknown || last->look == Look::unknown;
    if (look == last->look || (is_open && look != Look::blank && last->look != Look::blank)) {
      last->run.count += run.count;
      if (look != Look::unknown) last->look = look;
      return;
    }
  }
  patches_.push_back({run, look, start, last != nullptr && last->ends_file});
}

Patch Survey::patch_at(Cluster cluster, std::uint32_t end) const {
  const auto patch =
      std::ranges::upper_bound(patches_, cluster.number, {}, [](const Patch& each) { return each.run.end(); });
  if (patch != patches_.end() && patch->run.contains(cluster)) return *patch;
  return {run_between(cluster.number, patch == patches_.end() ? end : patch->run.first.number)};
}

std::vector<Cluster> Survey::ends_after(std::uint64_t used) const {
  // ZIP ends in two zero bytes of its own, and TIFF in up to seven.
  constexpr std::uint64_t kOwnZeros = 8;
  // With more than these, an end says little.
  constexpr std::size_t kMostEnds = 64;
  std::vector<Cluster> clusters;
  const auto first = ends_.lower_bound(used - std::min(used, kOwnZeros));
  for (auto end = ends_.upper_bound(used); end != first && clusters.size() < kMostEnds;) {
    --end;
    clusters.push_back(end->second);
  }
  return clusters;
}

}  // namespace fatinspect::recovery
