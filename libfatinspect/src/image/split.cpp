// Raw images cut into numbered or lettered segments.
#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "platform/file.hpp"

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

class SplitSource final : public BlockSource {
 public:
  SplitSource(std::vector<fs::path> paths, std::vector<Offset> ends)
      : paths_(std::move(paths)), ends_(std::move(ends)) {}

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    while (!out.empty()) {
      const auto index = static_cast<std::size_t>(std::ranges::upper_bound(ends_, offset) - ends_.begin());
      // One file is open at a time: there may be more segments than a process may have open.
      if (!file_ || index != open_index_) file_.emplace(paths_[open_index_ = index]);
      const Offset start = index == 0 ? 0 : ends_[index - 1];
      const auto part = out.first(std::min<std::uint64_t>(out.size(), ends_[index] - offset));
      if (!file_->read(offset - start, part)) {
        if (file_->has_shrunk() || file_->size() < ends_[index] - start)
          throw Error(to_utf8(paths_[index]) + " shrank while it was being read");
        return false;
      }
      offset += part.size();
      out = out.subspan(part.size());
    }
    return true;
  }

 private:
  std::vector<fs::path> paths_;
  std::vector<Offset> ends_;
  std::optional<platform::InputFile> file_;
  std::size_t open_index_ = 0;
};

}  // namespace

std::shared_ptr<const Image> open_split(const fs::path& path) {
  const std::string extension = to_utf8(path.extension());
  std::string suffix = extension.substr(std::min<std::size_t>(1, extension.size()));
  const auto named = [&](const std::string& other) { return fs::path{path}.replace_extension(other); };
  const auto exists = [&](const std::string& other) {
    std::error_code unknown;
    return fs::is_regular_file(named(other), unknown);
  };
  const bool numbered = is_all(suffix, '0', '9');
  if (!numbered && !(is_all(suffix, 'a', 'z') && suffix.find_first_not_of('a') >= suffix.size() - 1)) return nullptr;
  const std::string lowest(suffix.size(), numbered ? '0' : 'a');
  const std::string first = numbered && !exists(lowest) ? suffix_after(lowest) : lowest;
  if (suffix != first) {
    if (exists(first))
      throw Error(fmt::format("{} is a later segment of a split image; give the first, {}", to_utf8(path),
                              to_utf8(named(first).filename())));
    return nullptr;
  }
  std::vector<fs::path> paths;
  std::vector<Offset> ends;
  for (; exists(suffix); suffix = suffix_after(suffix)) {
    paths.push_back(named(suffix));
    ends.push_back((ends.empty() ? 0 : ends.back()) + platform::InputFile{paths.back()}.size());
    // Everything after a segment that was cut short would be read from the wrong place.
    if (const std::size_t count = ends.size(); count > 2 && ends[count - 2] - ends[count - 3] < ends[0]) {
      throw Error(fmt::format("{} is shorter than the segments around it; if that is right, join them with cat",
                              to_utf8(paths[count - 2])));
    }
  }
  std::string later = suffix;
  for (int ahead = 0; ahead < 64; ++ahead) {
    if (exists(later = suffix_after(later)) && (numbered || later.starts_with('a') || paths.size() > 1))
      throw Error(fmt::format("the segment {} is missing", to_utf8(named(suffix))));
  }
  if (paths.size() < 2) return nullptr;
  const std::uint64_t size = ends.back();
  ImageInfo info{.format = "split raw", .files = paths};
  return std::make_shared<BlockImage>(std::make_unique<SplitSource>(std::move(paths), std::move(ends)), size,
                                      std::move(info));
}

}  // namespace fatinspect
