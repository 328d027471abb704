// Frames of video that no file accounts for, since the header of their recording is gone.
#include <fmt/core.h>

#include "layout/ownership.hpp"
#include "recovery/repair/recordings.hpp"

namespace fatinspect::repair {
namespace {

constexpr std::uint64_t kStraySectorBytes = 512;
/// Less than this is a fraction of a second.
constexpr std::uint64_t kLeastStrayBytes = 32 << 10;

std::vector<Extent> unclaimed_in(Extent area, std::vector<Extent> claimed) {
  std::ranges::sort(claimed, {}, &Extent::offset);
  claimed.push_back({area.end(), 0});
  std::vector<Extent> unclaimed;
  Offset at = area.offset;
  for (const Extent extent : claimed) {
    const Offset end = std::min(extent.offset, area.end());
    if (end >= at + kLeastStrayBytes) unclaimed.push_back({at, end - at});
    at = std::max(at, extent.end());
  }
  return unclaimed;
}

class StrayFinder {
 public:
  StrayFinder(const Image& image, const Recordings& recordings, const std::function<void()>& tick)
      : image_(image), recordings_(recordings), tick_(tick) {}

  /// Files start on the boundaries of `unit`, counted from the start of `area`.
  std::vector<Extent> search(Extent area, std::uint64_t unit, std::vector<Extent> claimed) {
    area_ = area;
    unit_ = unit;
    for (const Extent free : unclaimed_in(area, std::move(claimed))) {
      Offset at = free.offset;
      while (at < free.end()) {
        const Offset start = at = std::max(at, image_.skip_hole(at));
        while (at < free.end() && has_frames(Extent{at, kFrameWindowBytes}.within(free))) at += kFrameWindowBytes;
        const bool is_found = at > start;
        // The window that fails may still hold the last few frames.
        at += kFrameWindowBytes;
        if (is_found) split(Extent{start, at - start}.within(free));
      }
    }
    return std::exchange(found_, {});
  }

 private:
  bool has_frames(Extent window) {
    tick_();
    return holds_frames(image_.view_once(window, scratch_));
  }

  /// Gives each recording in the stretch an extent of its own.
  void split(Extent stretch) {
    // Each try costs a search of some megabytes.
    constexpr std::uint64_t kLeastTries = 8;
    const content::ContentSource file{image_, Content{.pieces = {{.extent = stretch}}}, tick_};
    const Models models = recordings_.models_for("");
    std::uint64_t from = 0;
    for (std::uint64_t tries = kLeastTries + stretch.length / kFrameWindowBytes; tries > 0; --tries) {
      const Repair repair = plan_repair(file, {from, file.size()}, models);
      if (repair.outcome == Repair::Outcome::no_frames) return;
      if (repair.outcome == Repair::Outcome::no_settings) break;
      if (repair.outcome == Repair::Outcome::repaired) add(stretch, repair.frames);
      from = repair.frames.to;
    }
    add(stretch, {from, file.size()});
  }

  void add(Extent stretch, Span frames) {
    const Offset first = stretch.offset + frames.from;
    const Offset start = std::max(stretch.offset, first - (first - area_.offset) % unit_);
    // In the cluster where one recording ends, the frames of the next would be read as that one's.
    const Offset from = found_.empty() ? start : std::max(start, found_.back().end());
    if (stretch.offset + frames.to > from) found_.push_back({from, stretch.offset + frames.to - from});
  }

  const Image& image_;
  const Recordings& recordings_;
  const std::function<void()>& tick_;
  Extent area_;
  std::uint64_t unit_ = kStraySectorBytes;
  std::vector<Extent> found_;
  Buffer scratch_;
};

recovery::SolvedFile stray_file(Extent extent, std::string_view unit, std::uint64_t number) {
  const std::string name = fmt::format("{}-{}.{}", unit, number, kFramesExtension);
  return {.result = {.entry = {.name = name,
                               .path = '/' + name,
                               .size = extent.length,
                               .valid_size = extent.length,
                               .deleted = true},
                     .verdict = Verdict::doubtful,
                     .method = "carve",
                     .evidence = "frames of a video whose header is gone",
                     .content = {.pieces = {{.extent = extent}}}},
          .origin = recovery::Origin::nameless};
}

}  // namespace

void add_stray_frames(const Image& image, std::span<const Volume> volumes, const Recordings& recordings,
                      const std::function<void()>& tick, std::vector<recovery::SolvedFile>& files) {
  std::vector<Extent> claimed;
  for (const recovery::SolvedFile& file : files) {
    for (const Content::Piece& piece : file.result.content.pieces) {
      if (!piece.zeros) claimed.push_back(piece.extent);
    }
  }
  StrayFinder finder{image, recordings, tick};
  if (volumes.empty()) {
    for (const Extent extent : finder.search({0, image.size()}, kStraySectorBytes, claimed)) {
      files.push_back(stray_file(extent, "sector", extent.offset / kStraySectorBytes));
    }
  }
  for (std::size_t index = 0; index < volumes.size(); ++index) {
    const Geometry& geometry = volumes[index].geometry();
    const Ownership live{volumes[index], {.clusters_only = true}};
    std::vector<Extent> taken = claimed;
    for (const Run& run : live.owned().runs()) taken.push_back(geometry.extent_of(run));
    const Extent area = geometry.data_area().within({0, image.size()});
    const std::size_t place = place_of(volumes[index], index, files);
    for (const Extent extent : finder.search(area, geometry.cluster_bytes(), std::move(taken))) {
      const Cluster first = geometry.cluster_at(extent.offset);
      recovery::SolvedFile file = stray_file(extent, "cluster", first.number);
      file.result.entry.first_cluster = first;
      file.result.runs = {{first, geometry.cluster_at(extent.end() - 1).number - first.number + 1}};
      file.result.partition = volumes[index].partition();
      file.volume = place;
      files.push_back(std::move(file));
    }
  }
}

}  // namespace fatinspect::repair
