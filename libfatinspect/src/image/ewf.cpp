// Expert Witness images (E01, S01): a disk in chunks, each compressed or followed by a checksum.
#include <utility>

#include "base/parallel.hpp"
#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "image/ewf_details.hpp"
#include "image/ewf_set.hpp"
#include "image/inflate.hpp"

namespace fatinspect::ewf {
namespace {

struct ChunkPlace {
  Offset offset = 0;
  std::uint32_t length = 0;
  bool compressed = false;
};

using ChunkPlaces = std::vector<ChunkPlace>;

std::uint32_t usable_sector_size(const Media& media) {
  constexpr std::uint64_t kSmallest = 128;
  constexpr std::uint64_t kLargest = 65536;
  constexpr std::uint32_t kUsual = 512;
  const std::uint64_t stated = media.sector_bytes;
  if (!std::has_single_bit(stated) || stated < kSmallest || stated > kLargest) return kUsual;
  return static_cast<std::uint32_t>(stated);
}

/// SMART compresses even what grows by it. Fixed Huffman codes cost at most nine bits for a byte.
std::uint32_t longest_stored(const Media& media) {
  constexpr std::uint64_t kFraming = 64;
  return static_cast<std::uint32_t>(media.chunk_bytes() + media.chunk_bytes() / 8 + kFraming);
}

/// A chunk ends where the next starts, and the last at `end`.
ChunkPlaces decode_entries(Bytes entries, Offset base, Offset end, std::uint32_t longest) {
  constexpr std::uint32_t kCompressed = std::uint32_t{1} << 31;
  ChunkPlaces places;
  places.reserve(entries.size() / kEntryBytes);
  std::uint32_t previous = 0;
  for (; !entries.empty(); entries = entries.subspan(kEntryBytes)) {
    const auto entry = load_le<std::uint32_t>(entries.data());
    // EnCase 6.7 lets offsets grow into the flag's bit, and compresses nothing from there on.
    const bool overflows =
        entry >= kCompressed && entry > previous && entry - previous <= longest && entry - kCompressed < previous;
    previous = overflows ? entry : entry & ~kCompressed;
    places.push_back({.offset = base + previous, .compressed = !overflows && entry >= kCompressed});
  }
  for (std::size_t index = 0; index < places.size(); ++index) {
    const Offset start = places[index].offset;
    const Offset next = index + 1 < places.size() && places[index + 1].offset > start ? places[index + 1].offset : end;
    places[index].length = static_cast<std::uint32_t>(std::min<std::uint64_t>(next - std::min(start, next), longest));
  }
  return places;
}

class ChunkSource final : public BlockSource {
 public:
  explicit ChunkSource(SegmentSet set)
      : set_(std::move(set)), chunk_bytes_(set_.media.chunk_bytes()), sector_bytes_(usable_sector_size(set_.media)) {
    for (const Extent extent : read_errors(set_.records, set_.media)) unacquired_.insert(extent);
  }

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    const Extent wanted{offset, out.size()};
    const bool has_read_error = unacquired_.free_front(wanted) != wanted;
    if (has_read_error && out.size() > sector_bytes_) return false;
    load_chunks(offset / chunk_bytes_, divide_up(wanted.end(), chunk_bytes_));
    for (auto rest = out; !rest.empty();) {
      const Bytes chunk = chunks_[offset / chunk_bytes_ - first_loaded_].bytes;
      if (chunk.empty()) return false;
      const Bytes part = chunk.subspan(offset % chunk_bytes_);
      const std::size_t length = std::min(part.size(), rest.size());
      std::memcpy(rest.data(), part.data(), length);
      rest = rest.subspan(length);
      offset += length;
    }
    // What the imaging tool could not read, it stored as zeros. It may list more than that.
    return !has_read_error || !is_zero(out);
  }

  Offset skip_lost(Offset offset) override {
    const std::uint64_t chunk = offset / chunk_bytes_;
    const ChunkGroup* group = group_of(chunk);
    if (group == nullptr) return set_.media.size();
    if (place_of(*group, chunk)) return offset;
    const Offset end = std::min(group->first_chunk + *group->count, set_.media.chunk_count) * chunk_bytes_;
    return std::max(offset, end - end % sector_bytes_);
  }

 private:
  /// The places of a group's chunks, as far as they are known.
  struct Index {
    ChunkPlaces places;
    Extent unwalked;  ///< for a group without a sound table: the chunks that are still to be told apart
  };

  struct Chunk {
    Buffer stored;
    Buffer plain;
    bool awaits_inflating = false;
    Bytes bytes;  ///< in one of the two; empty if the chunk is lost or fails its checksum
  };

  /// Null after the last group.
  [[nodiscard]] const ChunkGroup* group_of(std::uint64_t chunk) const {
    const auto found = std::ranges::upper_bound(
        set_.groups, chunk, {}, [](const ChunkGroup& group) { return group.first_chunk + *group.count; });
    return found == set_.groups.end() ? nullptr : &*found;
  }

  // One file is open at a time: there may be more segments than a process may have open.
  const PartFile& file_of(const ChunkGroup& group) {
    if (!file_ || open_file_ != group.file) file_.emplace(set_.files[group.file]);
    open_file_ = group.file;
    return *file_;
  }

  /// The length that the disk's size leaves for a chunk.
  [[nodiscard]] std::size_t length_of(std::uint64_t chunk) const {
    return Extent{chunk * chunk_bytes_, chunk_bytes_}.within({0, set_.media.size()}).length;
  }

  Index load_index(const ChunkGroup& group) {
    const std::uint64_t length = *group.count * kEntryBytes;
    const bool is_checked = set_.media.seals_entries;
    for (const TableCopy& table : group.tables) {
      const auto entries = file_of(group).read({table.entries, length + (is_checked ? kChecksumBytes : 0)});
      if (!entries || (is_checked && !is_sealed(*entries))) continue;
      const Offset end = std::min(group.area.end(), file_of(group).size());
      return {.places = decode_entries(Bytes{*entries}.first(length), table.base, end, longest_stored(set_.media))};
    }
    return {.unwalked = group.area};
  }

  Index& index_of(const ChunkGroup& group) {
    // 64 MiB of places, which cover 128 GiB of a disk in the usual chunks.
    constexpr std::uint64_t kMostPlaces = std::uint64_t{4} << 20;
    if (const auto found = indexes_.find(&group); found != indexes_.end()) return found->second;
    if (held_places_ > kMostPlaces) {
      indexes_.clear();
      held_places_ = 0;
    }
    Index& index = indexes_.emplace(&group, load_index(group)).first->second;
    held_places_ += index.places.size();
    return index;
  }

  /// Without a table, each chunk's own checksum shows where it ends, and so where the next starts. Nothing after a
  /// damaged one can be placed.
  void walk_one_chunk(const ChunkGroup& group, Index& index) {
    const Extent rest = std::exchange(index.unwalked, {});
    const Extent window =
        Extent{rest.offset, longest_stored(set_.media)}.within(rest).within({0, file_of(group).size()});
    stored_.resize(window.length);
    if (!file_of(group).read(window.offset, stored_)) return;
    const std::size_t length = length_of(group.first_chunk + index.places.size());
    ChunkPlace place{.offset = rest.offset};
    plain_.resize(chunk_bytes_);
    if (stored_.size() >= length + kChecksumBytes && is_sealed(Bytes{stored_}.first(length + kChecksumBytes))) {
      place.length = static_cast<std::uint32_t>(length + kChecksumBytes);
    } else if (const auto inflated = inflate_front(stored_, plain_, DeflateWrapper::zlib)) {
      if (inflated->given < length) return;
      place.length = static_cast<std::uint32_t>(inflated->taken);
      place.compressed = true;
    } else {
      return;
    }
    index.places.push_back(place);
    index.unwalked = {rest.offset + place.length, rest.length - place.length};
  }

  /// If it is absent, so are those of the group's later chunks.
  std::optional<ChunkPlace> place_of(const ChunkGroup& group, std::uint64_t chunk) {
    Index& index = index_of(group);
    const std::uint64_t number = chunk - group.first_chunk;
    while (number >= index.places.size() && index.unwalked.length != 0) walk_one_chunk(group, index);
    if (number >= index.places.size()) return {};
    return index.places[number];
  }

  /// Leaves the chunks from `first` to before `end` in chunks_.
  void load_chunks(std::uint64_t first, std::uint64_t end) {
    const std::uint64_t loaded_end = first_loaded_ + loaded_count_;
    if (first >= first_loaded_ && end <= loaded_end) return;
    // A read often starts in the chunk in which the one before it ended.
    const std::size_t kept = first >= first_loaded_ && first < loaded_end ? 1 : 0;
    if (kept != 0) std::swap(chunks_[0], chunks_[first - first_loaded_]);
    const std::size_t count = end - first;
    loaded_count_ = 0;
    chunks_.resize(std::max(chunks_.size(), count));
    std::uint64_t packed_bytes = 0;
    for (std::size_t index = kept; index < count; ++index) {
      read_stored(first + index, chunks_[index]);
      if (chunks_[index].awaits_inflating) packed_bytes += chunk_bytes_;
    }
    unpack_on_all_cores(count, packed_bytes, [&](std::size_t index) { inflate_stored(first + index, chunks_[index]); });
    for (const Chunk& chunk : std::span{chunks_}.first(count)) {
      if (!stored_zeros_.empty() || chunk.bytes.data() != chunk.plain.data()) continue;
      if (chunk.bytes.size() == chunk_bytes_ && is_zero(chunk.bytes)) stored_zeros_ = chunk.stored;
    }
    first_loaded_ = first;
    loaded_count_ = count;
  }

  void read_stored(std::uint64_t number, Chunk& chunk) {
    chunk.bytes = {};
    chunk.awaits_inflating = false;
    const ChunkGroup* group = group_of(number);
    const auto place = group == nullptr ? std::nullopt : place_of(*group, number);
    if (!place) return;
    chunk.stored.resize(place->length);
    if (!file_of(*group).read(place->offset, chunk.stored)) return;
    const std::size_t length = length_of(number);
    // Most of a disk is often empty, and a writer compresses every empty chunk to the same bytes.
    if (place->compressed && !stored_zeros_.empty() && chunk.stored == stored_zeros_) {
      zeros_.resize(chunk_bytes_);
      chunk.bytes = Bytes{zeros_}.first(length);
    } else if (place->compressed) {
      chunk.awaits_inflating = true;
    } else if (const Bytes bytes = verify_stored(chunk.stored, length); bytes.size() >= length) {
      chunk.bytes = bytes.first(length);
    }
  }

  /// The last chunk may hold more than the disk's size leaves for it, and padding may follow any.
  [[nodiscard]] Bytes verify_stored(Bytes stored, std::size_t length) const {
    for (const std::size_t sealed : {length + kChecksumBytes, chunk_bytes_ + kChecksumBytes, stored.size()}) {
      if (sealed <= stored.size() && is_sealed(stored.first(sealed))) return stored.first(sealed - kChecksumBytes);
    }
    return {};
  }

  void inflate_stored(std::uint64_t number, Chunk& chunk) const {
    if (!std::exchange(chunk.awaits_inflating, false)) return;
    chunk.plain.resize(chunk_bytes_);
    if (inflate_block(chunk.stored, chunk.plain, DeflateWrapper::zlib).value_or(0) >= length_of(number))
      chunk.bytes = Bytes{chunk.plain}.first(length_of(number));
  }

  SegmentSet set_;
  std::size_t chunk_bytes_;
  std::uint32_t sector_bytes_;
  ExtentSet unacquired_;
  std::optional<PartFile> file_;
  std::size_t open_file_ = 0;
  std::map<const ChunkGroup*, Index> indexes_;
  std::uint64_t held_places_ = 0;
  Buffer stored_;  // these two are for walking
  Buffer plain_;
  Buffer stored_zeros_;
  Buffer zeros_;
  std::vector<Chunk> chunks_;  // those beyond loaded_count_ only keep their memory
  std::uint64_t first_loaded_ = 0;
  std::size_t loaded_count_ = 0;
};

}  // namespace
}  // namespace fatinspect::ewf

std::shared_ptr<const fatinspect::Image> fatinspect::open_ewf(const std::filesystem::path& path) {
  ewf::SegmentSet set = ewf::read_set(path);
  const std::uint64_t size = set.media.size();
  ImageInfo info{.format = "E01",
                 .sector_size = ewf::usable_sector_size(set.media),
                 .files = set.files,
                 .acquisition = ewf::acquisition_details(set.records),
                 .warnings = set.warnings};
  return std::make_shared<BlockImage>(std::make_unique<ewf::ChunkSource>(std::move(set)), size, std::move(info));
}
