#include "image/ewf_segment.hpp"

#include <zlib.h>

#include "image/inflate.hpp"

namespace fatinspect::ewf {
namespace {

constexpr std::string_view kSegmentMark = "EVF\t\r\n\xFF";
constexpr HeaderSlot kSegmentNumber{9, 2};
constexpr std::size_t kSegmentHeaderBytes = 13;

constexpr HeaderSlot kSectionType{0, 16};
constexpr HeaderSlot kSectionNext{16, 8};
constexpr HeaderSlot kSectionSize{24, 8};
constexpr std::size_t kDescriptorBytes = 76;

constexpr HeaderSlot kChunkCount{4, 4};
constexpr HeaderSlot kSectorsPerChunk{8, 4};
constexpr HeaderSlot kSectorBytes{12, 4};
constexpr HeaderSlot kShortSectorCount{16, 4};
constexpr HeaderSlot kSectorCount{16, 8};
constexpr HeaderSlot kSetId{64, 16};
constexpr std::size_t kShortVolumeBytes = 94;
constexpr std::size_t kVolumeBytes = 1052;

constexpr HeaderSlot kEntryCount{0, 4};
constexpr HeaderSlot kTableBase{8, 8};
constexpr std::size_t kTableHeaderBytes = 24;

constexpr std::size_t kHashBytes = 36;
constexpr std::size_t kDigestBytes = 80;
constexpr HeaderSlot kErrorCount{0, 4};
constexpr std::size_t kErrorHeaderBytes = 520;
constexpr std::size_t kErrorBytes = 8;

// Case details are a few lines of text.
constexpr std::size_t kUsualText = 4096;
constexpr std::size_t kLongestText = std::size_t{1} << 20;

struct Section {
  std::string type;
  Offset offset = 0;
  Extent body;  ///< may reach beyond the end of a file that was cut

  [[nodiscard]] bool is_last() const { return type == "next" || type == "done"; }
};

/// The section whose descriptor is `bytes`, if that is sound and belongs at `offset`.
std::optional<Section> parse_section(Bytes bytes, Offset offset) {
  constexpr Offset kFurthest = Offset{1} << 62;  // sums of offsets can't overflow
  const std::uint64_t next = kSectionNext.little(bytes);
  const std::uint64_t size = kSectionSize.little(bytes);
  if (next < offset || next > kFurthest) return {};
  // Some writers leave the size 0, and the last section points at itself. Any other disagreement would let two readers
  // see two different disks.
  if (size != 0 && next != offset && next - offset != size) return {};
  if (!is_sealed(bytes)) return {};
  const std::string_view type = as_text(kSectionType.in(bytes));
  Section section{.type = std::string{type.substr(0, type.find('\0'))}, .offset = offset};
  if (section.is_last()) return section;
  if (next - offset < kDescriptorBytes) return {};
  section.body = {offset + kDescriptorBytes, next - offset - kDescriptorBytes};
  return section;
}

std::optional<Buffer> inflate_text(Bytes packed) {
  for (const std::size_t room : {kUsualText, kLongestText}) {
    Buffer text(room);
    if (const auto length = inflate_block(packed, text, DeflateWrapper::zlib)) {
      text.resize(*length);
      return text;
    }
  }
  return {};
}

class SegmentReader {
 public:
  SegmentReader(const PartFile& file, std::uint64_t number) : file_(file), segment_{.number = number} {}

  Segment run() {
    Offset at = kSegmentHeaderBytes;
    while (file_.covers({at, kDescriptorBytes})) {
      const auto bytes = file_.read({at, kDescriptorBytes});
      const auto section = bytes ? parse_section(*bytes, at) : std::nullopt;
      if (!section) {
        note_damage(at);
        const Offset next = find_section(at + kDescriptorBytes);
        // An acquisition that was interrupted leaves the descriptor before its last chunks unfinished.
        add_break({at + kDescriptorBytes, next - at - kDescriptorBytes});
        at = next;
        continue;
      }
      if (section->is_last()) {
        if (chunks_) add_break({});
        segment_.end = section->type == "done" ? Segment::End::done : Segment::End::next;
        return std::move(segment_);
      }
      take(*section);
      at = section->body.end();
    }
    add_break({});
    return std::move(segment_);
  }

 private:
  /// The next sound descriptor, or the end of the file. One in the evidence itself won't pass, as it names its place.
  [[nodiscard]] Offset find_section(Offset from) const {
    // Small, so that a file with damage everywhere is not read many times over.
    constexpr std::uint64_t kWindow = 4096;
    for (; file_.covers({from, kDescriptorBytes}); from += kWindow) {
      const Buffer window =
          file_.read(Extent{from, kWindow + kDescriptorBytes - 1}.within({0, file_.size()})).value_or(Buffer{});
      for (std::size_t at = 0; at + kDescriptorBytes <= window.size(); ++at) {
        if (parse_section(Bytes{window}.subspan(at, kDescriptorBytes), from + at)) return from + at;
      }
    }
    return file_.size();
  }

  void note_damage(Offset offset) {
    if (!segment_.damage) segment_.damage = offset;
  }

  /// Chunks whose table never came lie at the start of the break; failing those, any in `area` do.
  void add_break(Extent area) {
    segment_.groups.push_back({.area = chunks_.value_or(area).within({0, file_.size()})});
    chunks_.reset();
    after_table_ = false;
  }

  void take(const Section& section) {
    const std::string& type = section.type;
    const bool is_copy = type == "table2" && after_table_;
    after_table_ = type == "table";
    bool is_sound = true;
    if (type == "sectors") {
      if (chunks_) add_break({});
      chunks_ = section.body;
    } else if (type == "table" || type == "table2") {
      is_sound = take_table(section, is_copy);
    } else if (type == "volume" || type == "disk") {
      is_sound = take_media(section);
    } else if (type == "data") {
      take_media(section);  // Logicube's imagers leave this copy without a checksum
    } else if (type == "header" || type == "header2" || type == "xheader" || type == "xhash") {
      is_sound = take_text(section);
    } else if (type == "hash" || type == "digest") {
      const auto bytes = read_sealed(section, 0, type == "hash" ? kHashBytes : kDigestBytes);
      if (bytes) segment_.records.try_emplace(type, *bytes);
      is_sound = bytes.has_value();
    } else if (type == "error2") {
      is_sound = take_errors(section);
    }
    if (!is_sound && file_.covers(section.body)) note_damage(section.offset);
  }

  [[nodiscard]] std::optional<Buffer> read_sealed(const Section& section, std::uint64_t skip,
                                                  std::uint64_t length) const {
    if (skip + length > section.body.length) return {};
    auto bytes = file_.read({section.body.offset + skip, length});
    if (!bytes || !is_sealed(*bytes)) return {};
    return bytes;
  }

  bool take_media(const Section& section) {
    const bool is_short = section.body.length < kVolumeBytes;
    const auto bytes = read_sealed(section, 0, is_short ? kShortVolumeBytes : kVolumeBytes);
    if (!bytes) return false;
    if (segment_.media) return true;
    const Bytes id = is_short ? Bytes{} : kSetId.in(*bytes);
    segment_.media = Media{.chunk_count = kChunkCount.little(*bytes),
                           .sectors_per_chunk = kSectorsPerChunk.little(*bytes),
                           .sector_bytes = kSectorBytes.little(*bytes),
                           .sector_count = (is_short ? kShortSectorCount : kSectorCount).little(*bytes),
                           .seals_entries = !is_short,
                           .set_id = Buffer(id.begin(), id.end())};
    return true;
  }

  bool take_text(const Section& section) {
    if (segment_.records.contains(section.type)) return true;
    // Each type is written at most twice; trying without end would let a small file cost much inflating.
    constexpr int kMostFailures = 8;
    if (failed_texts_ == kMostFailures) return false;
    const auto packed = file_.read({section.body.offset, std::min<std::uint64_t>(section.body.length, kLongestText)});
    auto text = packed ? inflate_text(*packed) : std::nullopt;
    if (!text) {
      ++failed_texts_;
      return false;
    }
    segment_.records.emplace(section.type, std::move(*text));
    return true;
  }

  bool take_errors(const Section& section) {
    const auto header = read_sealed(section, 0, kErrorHeaderBytes);
    if (!header) return false;
    const std::uint64_t length = kErrorCount.little(*header) * kErrorBytes;
    if (length == 0) return true;
    auto entries = read_sealed(section, kErrorHeaderBytes, length + kChecksumBytes);
    if (!entries) return false;
    entries->resize(length);
    segment_.records.try_emplace(section.type, std::move(*entries));
    return true;
  }

  bool take_table(const Section& section, bool is_copy) {
    const auto header = read_sealed(section, 0, kTableHeaderBytes);
    const std::uint64_t count = header ? kEntryCount.little(*header) : 0;
    const bool is_sound = header && kTableHeaderBytes + count * kEntryBytes <= section.body.length;
    if (!is_copy) segment_.groups.push_back(new_group(section, is_sound ? std::optional{count} : std::nullopt));
    ChunkGroup& group = segment_.groups.back();
    if (!is_sound || group.count.value_or(count) != count) return false;
    group.count = count;
    group.tables.push_back({.entries = section.body.offset + kTableHeaderBytes, .base = kTableBase.little(*header)});
    return true;
  }

  ChunkGroup new_group(const Section& table, std::optional<std::uint64_t> count) {
    constexpr std::size_t kFrameBytes = kTableHeaderBytes + kChecksumBytes;
    ChunkGroup group{.count = count};
    if (chunks_) {
      group.area = *chunks_;
      // The section holds nothing but the entries, so its length tells what a damaged header does not.
      if (!count && table.body.length >= kFrameBytes) group.count = (table.body.length - kFrameBytes) / kEntryBytes;
    } else if (count && table.body.length > kFrameBytes + *count * kEntryBytes) {
      // SMART and EnCase 1 keep the chunks in the table's own section.
      const std::uint64_t skip = kFrameBytes + *count * kEntryBytes;
      group.area = {table.body.offset + skip, table.body.length - skip};
    } else if (count) {
      // The descriptor before the chunks is damaged, so only their end is known.
      group.area = {table.offset, 0};
    }
    chunks_.reset();
    return group;
  }

  const PartFile& file_;
  Segment segment_;
  std::optional<Extent> chunks_;  // a `sectors` section that waits for its table
  bool after_table_ = false;
  int failed_texts_ = 0;
};

}  // namespace

bool is_sealed(Bytes bytes) {
  if (bytes.size() < kChecksumBytes) return false;
  return adler32_z(1, bytes.data(), bytes.size() - kChecksumBytes) == little_endian(bytes.last(kChecksumBytes));
}

std::optional<Segment> read_segment(const PartFile& file) {
  const auto header = file.read({0, kSegmentHeaderBytes});
  if (!header || !holds(*header, 0, kSegmentMark)) return {};
  return SegmentReader{file, kSegmentNumber.little(*header)}.run();
}

}  // namespace fatinspect::ewf
