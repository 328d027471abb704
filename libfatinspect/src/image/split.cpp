// Raw images cut into numbered or lettered segments.
#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "image/part_file.hpp"

namespace fatinspect {
namespace {

namespace fs = std::filesystem;

bool is_all(std::string_view text, char low, char high) {
  return text.size() >= 2 && std::ranges::all_of(text, [&](char each) { return each >= low && each <= high; });
}

/// Counts in the suffix's own digits or letters, and grows it where FTK would: 999, 1000.
std::string suffix_after(std::string suffix) {
  const bool numbered = suffix[0] <= '9';
  for (auto place = suffix.rbegin(); place != suffix.rend(); ++place) {
    if ((*place)++ != (numbered ? '9' : 'z')) return suffix;
    *place = numbered ? '0' : 'a';
  }
  return (numbered ? '1' : 'z') + suffix;
}

/// Counts as GNU split does when it is given no length, so that names keep sorting: 89, 9000, and 9899, 990000.
std::string widening_suffix_after(const std::string& suffix) {
  const bool numbered = suffix[0] <= '9';
  const char lowest = numbered ? '0' : 'a';
  std::string next = suffix_after(suffix);
  const std::size_t half = next.size() / 2;
  if (next == std::string(half, numbered ? '9' : 'z') + std::string(half, lowest)) next.append(2, lowest);
  return next;
}

class SplitSource final : public BlockSource {
 public:
  SplitSource(std::vector<fs::path> paths, std::vector<Offset> ends)
      : paths_(std::move(paths)), ends_(std::move(ends)) {}

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    while (!out.empty()) {
      const Extent segment = open_segment_at(offset);
      const auto part = out.first(std::min<std::uint64_t>(out.size(), segment.end() - offset));
      if (!file_->read(offset - segment.offset, part)) return false;
      offset += part.size();
      out = out.subspan(part.size());
    }
    return true;
  }

  Offset skip_hole(Offset offset) override {
    while (offset < ends_.back()) {
      const Extent segment = open_segment_at(offset);
      offset = segment.offset + std::min(file_->skip_hole(offset - segment.offset), segment.length);
      if (offset < segment.end()) break;
    }
    return offset;
  }

 private:
  /// Gives the segment's place on the disk. One is open at a time: there may be more than a process may have open.
  Extent open_segment_at(Offset offset) {
    const auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, offset) - ends_.begin());
    if (!file_ || index != open_index_) file_.emplace(paths_[index]);
    open_index_ = index;
    const Offset start = index == 0 ? 0 : ends_[index - 1];
    if (file_->size() < ends_[index] - start) throw Error(to_utf8(paths_[index]) + " shrank while it was being read");
    return {start, ends_[index] - start};
  }

  std::vector<fs::path> paths_;
  std::vector<Offset> ends_;
  std::optional<PartFile> file_;
  std::size_t open_index_ = 0;
};

fs::path with_suffix(fs::path path, const std::string& suffix) { return path.replace_extension(suffix); }

bool has_segment(const fs::path& path, const std::string& suffix) {
  std::error_code unknown;
  return fs::is_regular_file(with_suffix(path, suffix), unknown);
}

/// Throws if a segment follows a gap after `last`.
void refuse_gap(const fs::path& path, const std::string& last, bool is_alone) {
  // Further on, lettered suffixes run into the extensions of other files.
  constexpr int kLookAhead = 64;
  for (const bool widens : {false, true}) {
    const auto after = [&](const std::string& suffix) {
      return widens ? widening_suffix_after(suffix) : suffix_after(suffix);
    };
    const std::string missing = after(last);
    std::string later = missing;
    for (int ahead = 0; ahead < kLookAhead; ++ahead) {
      later = after(later);
      if (has_segment(path, later) && (later[0] <= 'a' || !is_alone))
        throw Error(fmt::format("the segment {} is missing", to_utf8(with_suffix(path, missing))));
    }
  }
}

/// Where each segment ends on the disk. Throws if one was cut short: all after it would be read from the wrong place.
std::vector<Offset> segment_ends(const std::vector<fs::path>& paths) {
  constexpr std::uint64_t kSectorBytes = 512;
  std::vector<std::uint64_t> sizes;
  std::vector<Offset> ends;
  for (const fs::path& path : paths) {
    sizes.push_back(PartFile{path}.size());
    ends.push_back((ends.empty() ? 0 : ends.back()) + sizes.back());
  }
  // `split -n` deals out what does not divide evenly: to the last segment, or a byte to each of the first.
  const bool is_whole = ends.back() % kSectorBytes == 0;
  const std::uint64_t share = ends.back() / paths.size();
  const std::uint64_t longest = std::ranges::max(sizes);
  const bool is_dealt = std::ranges::min(sizes) == share && (sizes.front() == share || longest == share + 1);
  if (is_whole && is_dealt) return ends;
  for (std::size_t index = 0; index + 1 < sizes.size(); ++index) {
    if (sizes[index] < longest) {
      throw Error(fmt::format("{} is shorter than the segments around it; if that is right, join them with cat",
                              to_utf8(paths[index])));
    }
  }
  return ends;
}

}  // namespace

std::shared_ptr<const Image> open_split(const fs::path& path) {
  const std::string extension = to_utf8(path.extension());
  std::string suffix = extension.substr(std::min<std::size_t>(1, extension.size()));
  const bool numbered = is_all(suffix, '0', '9');
  if (!numbered && !(is_all(suffix, 'a', 'z') && suffix.find_first_not_of('a') >= suffix.size() - 1)) return nullptr;
  const std::string lowest(suffix.size(), numbered ? '0' : 'a');
  const std::string first = numbered && !has_segment(path, lowest) ? suffix_after(lowest) : lowest;
  if (suffix != first) {
    for (const std::string& start : {first, lowest.substr(0, 2)}) {
      if (has_segment(path, start))
        throw Error(fmt::format("{} is a later segment of a split image; give the first, {}", to_utf8(path),
                                to_utf8(with_suffix(path, start).filename())));
    }
    return nullptr;
  }
  std::vector<fs::path> paths{path};
  while (true) {
    std::string next = widening_suffix_after(suffix);
    if (!has_segment(path, next)) next = suffix_after(suffix);
    if (!has_segment(path, next)) break;
    suffix = next;
    paths.push_back(with_suffix(path, suffix));
  }
  refuse_gap(path, suffix, paths.size() == 1);
  if (paths.size() < 2) return nullptr;
  std::vector<Offset> ends = segment_ends(paths);
  const std::uint64_t size = ends.back();
  ImageInfo info{.format = "split raw", .files = paths};
  return std::make_shared<BlockImage>(std::make_unique<SplitSource>(std::move(paths), std::move(ends)), size,
                                      std::move(info));
}

}  // namespace fatinspect
