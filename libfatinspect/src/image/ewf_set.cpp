#include "image/ewf_set.hpp"

#include <fmt/core.h>

#include <set>

#include "fatinspect/text.hpp"
#include "text/unicode.hpp"

namespace fatinspect::ewf {
namespace {

namespace fs = std::filesystem;

/// E01 to E99, then EAA to EZZ, FAA and so on to ZZZ, in the case of the first. Absent after the last.
std::optional<fs::path> segment_path(const fs::path& first, std::uint64_t number) {
  constexpr std::uint64_t kFirstLettered = 100;
  constexpr std::uint64_t kLetters = 26;
  const std::string extension = to_utf8(first.extension());
  if (extension.size() != std::string_view{".E01"}.size() || !extension.ends_with("01")) return {};
  const char initial = extension[1];
  const char a = initial >= 'a' ? 'a' : 'A';
  if (initial < a) return {};
  if (number < kFirstLettered) return fs::path{first}.replace_extension(fmt::format("{}{:02}", initial, number));
  const std::uint64_t rank = static_cast<std::uint64_t>(initial - a) * kLetters * kLetters + number - kFirstLettered;
  if (rank >= kLetters * kLetters * kLetters) return {};
  const auto letter = [&](std::uint64_t unit) {
    return static_cast<char>(a + static_cast<int>(rank / unit % kLetters));
  };
  return fs::path{first}.replace_extension(std::string{letter(kLetters * kLetters), letter(kLetters), letter(1)});
}

/// In lower case, as some file systems ignore it.
std::string folded_name(const fs::path& path) { return to_lower(to_utf8(path.filename())); }

/// Listing the folder once spares asking for each of 15,000 possible names.
std::set<std::string> names_beside(const fs::path& first) {
  std::set<std::string> names;
  std::error_code failure;
  fs::directory_iterator entry{first.has_parent_path() ? first.parent_path() : fs::path{"."}, failure};
  for (; !failure && entry != fs::directory_iterator{}; entry.increment(failure)) {
    names.insert(folded_name(entry->path()));
  }
  return names;
}

std::optional<Segment> segment_at(const fs::path& path) {
  std::error_code unknown;
  if (!fs::is_regular_file(path, unknown)) return {};
  return read_segment(PartFile{path});
}

bool are_strangers(const Media& one, const Media& other) {
  if (one.sectors_per_chunk != other.sectors_per_chunk || one.sector_bytes != other.sector_bytes) return true;
  // A writer that reads from a pipe learns the size last, and need not go back to every segment.
  if (one.sector_count != 0 && other.sector_count != 0 && one.sector_count != other.sector_count) return true;
  return !is_zero(one.set_id) && !is_zero(other.set_id) && one.set_id != other.set_id;
}

void check_media(const Media& media, const PartFile& first) {
  // EnCase's largest chunk, 32,768 sectors, of 4 KiB each.
  constexpr std::uint64_t kLargestChunk = std::uint64_t{128} << 20;
  if (media.sector_count == 0) throw first.refusal("it states no size, as when an acquisition was not finished");
  if (media.chunk_bytes() == 0 || media.chunk_bytes() > kLargestChunk) {
    throw first.refusal(fmt::format("its chunks have an impossible size, {} sectors of {} bytes",
                                    media.sectors_per_chunk, media.sector_bytes));
  }
  // A last chunk that holds less than a sector is counted, and its bytes are not.
  const std::uint64_t needed = divide_up(media.sector_count, media.sectors_per_chunk);
  if (media.chunk_count < needed || media.chunk_count > needed + 1) {
    throw first.refusal(fmt::format("it states {} chunks of {} sectors, but {} sectors in all", media.chunk_count,
                                    media.sectors_per_chunk, media.sector_count));
  }
}

class SetReader {
 public:
  explicit SetReader(const fs::path& first) : first_(first) {}

  SegmentSet run() {
    const PartFile file{first_};
    auto segment = read_segment(file);
    if (!segment) throw file.refusal("it ends within its header");
    if (segment->number != 1) {
      throw Error(fmt::format("{} is segment {} of its set; give the first, which ends in 01", to_utf8(first_),
                              segment->number));
    }
    add(first_, *segment);
    for (std::uint64_t number = 2; end_ != Segment::End::done; ++number) {
      if (!add_next(number)) break;
    }
    if (!media_) throw file.refusal("the section that states the disk's size is damaged or cut off");
    check_media(*media_, file);
    set_.media = *media_;
    place_groups();
    return std::move(set_);
  }

 private:
  /// Adds the first segment from `number` on that is there, and moves `number` to it.
  bool add_next(std::uint64_t& number) {
    const std::uint64_t wanted = number;
    auto path = segment_path(first_, number);
    auto segment = path ? segment_at(*path) : std::nullopt;
    if (path && !segment && !beside_) beside_ = names_beside(first_);
    while (path && !segment) {
      path = segment_path(first_, ++number);
      // The names of segments ascend, so none is to be found after the last name in the folder.
      if (!path || beside_->lower_bound(folded_name(*path)) == beside_->end()) break;
      if (beside_->contains(folded_name(*path))) segment = segment_at(*path);
    }
    // Nobody can tell whether a segment that was cut was the last.
    if (segment ? number != wanted : end_ == Segment::End::next) note_missing(wanted, segment ? number - 1 : wanted);
    if (!segment) return false;
    if (segment->number != number)
      throw Error(fmt::format("{} is segment {} of its set, and out of place", to_utf8(*path), segment->number));
    add(*path, *segment);
    return true;
  }

  void note_missing(std::uint64_t from, std::uint64_t to) {
    groups_.emplace_back();
    const auto path = segment_path(first_, from);
    if (!path) {
      set_.warnings.push_back(
          fmt::format("{} has more segments, but only a name such as *.E01 leads to them", to_utf8(first_)));
      return;
    }
    std::error_code unknown;
    std::string warning = fmt::format("segment {} of {}, {}, is {}", from, to_utf8(first_), to_utf8(path->filename()),
                                      fs::exists(*path, unknown) ? "not an E01 segment" : "missing");
    if (to != from) warning += fmt::format(", and the next that can be read is segment {}", to + 1);
    set_.warnings.push_back(std::move(warning));
  }

  void add(const fs::path& path, Segment& segment) {
    if (media_ && segment.media && are_strangers(*media_, *segment.media))
      throw Error(fmt::format("{} belongs to another acquisition than {}", to_utf8(path), to_utf8(first_)));
    if (segment.media && (!media_ || media_->sector_count == 0)) media_ = segment.media;
    for (ChunkGroup& group : segment.groups) {
      group.file = set_.files.size();
      groups_.push_back(std::move(group));
    }
    set_.files.push_back(path);
    set_.records.merge(segment.records);
    if (segment.damage)
      set_.warnings.push_back(fmt::format("{} has a damaged section at byte {}", to_utf8(path), *segment.damage));
    if (segment.end == Segment::End::cut)
      set_.warnings.push_back(to_utf8(path) + " is truncated: it lacks its closing section");
    end_ = segment.end;
  }

  /// No table says where on the disk its chunks belong. So those before the first break are counted from the disk's
  /// start, those after the last from its end, and those between two breaks can't be placed at all.
  void place_groups() {
    const auto is_break = [](const ChunkGroup& group) { return !group.count; };
    const auto first_break = std::ranges::find_if(groups_, is_break);
    const std::uint64_t front_end = place({groups_.begin(), first_break}, 0);
    const std::uint64_t total = set_.media.chunk_count;
    if (front_end > total || (first_break == groups_.end() && front_end < total)) {
      set_.warnings.push_back(
          fmt::format("the tables of {} list {} chunks, but it states {}", to_utf8(first_), front_end, total));
    }
    if (first_break == groups_.end() || front_end >= total) return;

    auto tail = std::find_if(groups_.rbegin(), groups_.rend(), is_break).base();
    std::uint64_t tail_chunks = 0;
    for (auto group = tail; group != groups_.end(); ++group) tail_chunks += *group->count;
    if (tail_chunks > total - front_end) {
      tail = groups_.end();
      tail_chunks = 0;
    }
    if (std::any_of(first_break, tail, [](const ChunkGroup& group) { return group.count.value_or(0) != 0; })) {
      set_.warnings.push_back(fmt::format(
          "{} is broken in several places, and nothing tells where on the disk the data between them belongs",
          to_utf8(first_)));
    }
    first_break->count = total - tail_chunks - front_end;
    place({&*first_break, 1}, front_end);
    place({tail, groups_.end()}, total - tail_chunks);
  }

  std::uint64_t place(std::span<ChunkGroup> groups, std::uint64_t chunk) {
    for (ChunkGroup& group : groups) {
      group.first_chunk = chunk;
      chunk += *group.count;
      if (*group.count != 0) set_.groups.push_back(group);
    }
    return chunk;
  }

  const fs::path& first_;
  SegmentSet set_;
  std::optional<Media> media_;
  std::vector<ChunkGroup> groups_;
  Segment::End end_ = Segment::End::cut;
  std::optional<std::set<std::string>> beside_;
};

}  // namespace

SegmentSet read_set(const std::filesystem::path& first) { return SetReader{first}.run(); }

}  // namespace fatinspect::ewf
