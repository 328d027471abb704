#include "content/streams/tags.hpp"

#include <charconv>

#include "content/streams/bit_fields.hpp"
#include "content/streams/streams.hpp"

namespace fatinspect::content {
namespace {

/// Holds the type and description that come before a picture, and any header or key of a tag at the end.
constexpr std::size_t kTagPeekBytes = 288;
constexpr std::uint64_t kId3v1Bytes = 128;
constexpr std::uint64_t kEnhancedId3v1Bytes = 227;
constexpr std::uint64_t kApeHeaderBytes = 32;
constexpr HeaderField kApeLength{12, 4};
constexpr HeaderField kApeFlags{20, 4};
constexpr std::uint64_t kApeIsHeader = 1U << 29;
constexpr HeaderField kApeItemLength{0, 4};
constexpr HeaderField kApeItemFlags{4, 4};
constexpr std::string_view kApeMagic = "APETAGEX";
constexpr std::string_view kLyricsMagic = "LYRICSBEGIN";

/// Seven bits in each byte.
std::optional<std::uint64_t> sync_safe(Bytes bytes) {
  if (!is_ascii(bytes)) return {};
  std::uint64_t value = 0;
  for (const std::uint8_t byte : bytes) value = value << 7 | byte;
  return value;
}

/// The length of the APE item that `start` begins, if it is one.
std::optional<std::uint64_t> ape_item_bytes(Bytes start) {
  constexpr std::uint64_t kLongestValue = 1U << 24;
  constexpr std::uint64_t kItemFlags = 7;
  const Bytes rest = part_of(start, kApeItemFlags.end());
  const auto key_end = std::ranges::find_if(rest, [](std::uint8_t byte) { return byte < ' ' || byte > '~'; });
  const auto key_bytes = static_cast<std::uint64_t>(key_end - rest.begin());
  if (key_end == rest.end() || *key_end != 0 || key_bytes < 2) return {};
  if (kApeItemLength.little(start) > kLongestValue || kApeItemFlags.little(start) > kItemFlags) return {};
  return kApeItemFlags.end() + key_bytes + 1 + kApeItemLength.little(start);
}

}  // namespace

std::optional<Id3Tag> parse_id3_tag(Bytes header) {
  constexpr unsigned kNotPlain = 0xC0;
  constexpr unsigned kHasFooter = 0x10;
  constexpr unsigned kUnusedFlags = 0x0F;
  if (header.size() < kId3HeaderBytes || !holds(header, 0, "ID3")) return {};
  const unsigned version = header[3];
  const unsigned revision = header[4];
  const unsigned flags = header[5];
  const auto length = sync_safe(header.subspan(6, 4));
  if (version < 2 || version > 4 || revision > 1 || (flags & kUnusedFlags) != 0 || !length) return {};
  const std::uint64_t frame = (flags & kHasFooter) != 0 ? 2 * kId3HeaderBytes : kId3HeaderBytes;
  return Id3Tag{version, *length + frame, (flags & kNotPlain) == 0};
}

std::optional<Id3Frame> parse_id3_frame(Bytes header, unsigned version) {
  const std::size_t field_bytes = version == 2 ? 3 : 4;
  const std::size_t header_bytes = version == 2 ? 6 : kId3HeaderBytes;
  if (header.size() < header_bytes) return {};
  const std::string_view name = as_text(header.first(field_bytes));
  if (name.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 ") != std::string_view::npos) return {};
  const Bytes length = header.subspan(field_bytes, field_bytes);
  // iTunes has written plain numbers in version 4 too.
  const std::uint64_t plain = big_endian(length);
  return Id3Frame{name, header_bytes, header_bytes + (version == 4 ? sync_safe(length).value_or(plain) : plain)};
}

bool starts_id3(Bytes head) { return parse_id3_tag(head).has_value(); }

bool TaggedValidator::starts_end_tag(Bytes bytes) {
  return holds(bytes, 0, "TAG") || holds(bytes, 0, kApeMagic) || holds(bytes, 0, kLyricsMagic) ||
         ape_item_bytes(bytes).has_value();
}

void TaggedValidator::read(Bytes record) {
  switch (tag_phase_) {
    case TagPhase::none: read_sound(record); break;
    case TagPhase::frame: read_frame(record); break;
    case TagPhase::picture: read_picture_frame(record); break;
    case TagPhase::end_tag: read_end_tag(record); break;
    case TagPhase::tag_end: end_with_tags(at()); break;
    case TagPhase::lyrics: read_lyrics(record); break;
    case TagPhase::ape_item: read_ape_item(record); break;
  }
}

void TaggedValidator::read_front_tag(const Id3Tag& tag, std::size_t then) {
  tag_version_ = tag.version;
  tag_end_ = at() + tag.length;
  tag_checked_to_ = at() + kId3HeaderBytes;
  then_ = then;
  if (!tag.is_plain) note_unchecked({at() + kId3HeaderBytes, tag_end_});
  next_frame(tag.is_plain ? at() + kId3HeaderBytes : tag_end_);
}

void TaggedValidator::next_frame(std::uint64_t from) {
  if (from + kId3HeaderBytes <= tag_end_) {
    tag_phase_ = TagPhase::frame;
    expect(from, kId3HeaderBytes);
  } else {
    tag_phase_ = TagPhase::none;
    expect_up_to(tag_end_, then_);
  }
}

void TaggedValidator::read_frame(Bytes header) {
  const auto frame = parse_id3_frame(header, tag_version_);
  if (!frame || at() + frame->length > tag_end_) {
    // A wiped cluster looks like the start of the padding, and a foreign one like a careless tagger's work.
    note_unchecked_tail({tag_checked_to_, at() + header.size()});
    check_padding({at(), tag_end_});
    next_frame(tag_end_);
    return;
  }
  tag_checked_to_ = at() + frame->header_bytes;
  if (worst_seam() < kSeam) confirm(tag_checked_to_);
  frame_end_ = at() + frame->length;
  if (frame->name == "APIC" || frame->name == "PIC") {
    tag_phase_ = TagPhase::picture;
    expect(at(), std::min<std::uint64_t>(frame->length, kTagPeekBytes));
    return;
  }
  note_unchecked({at() + frame->header_bytes, frame_end_});
  next_frame(frame_end_);
}

void TaggedValidator::read_picture_frame(Bytes start) {
  const std::size_t picture = std::min(as_text(start).find("\xFF\xD8\xFF"), as_text(start).find("\x89PNG"));
  if (picture == std::string_view::npos) {
    note_unchecked({at(), frame_end_});
  } else {
    check_picture({at() + picture, frame_end_});
  }
  next_frame(frame_end_);
}

void TaggedValidator::on_picture(Picture result, Span span) {
  if (result == Picture::decoded) tag_checked_to_ = span.to;
  // A cover that is damaged in itself is rare, but no reason to give up the sound.
  if (result == Picture::failed) note_seam(cluster_start(span.to - 1), kSeam);
}

void TaggedValidator::end_with_tags(std::uint64_t from) {
  may_end_at(from);
  tag_phase_ = TagPhase::end_tag;
  expect_up_to(from, kTagPeekBytes);
  if (setting().size == from) stop();
}

void TaggedValidator::pass_end_tag(std::uint64_t length, TagPhase then) {
  note_unchecked_tail({at() + 1, at() + length});
  tag_phase_ = then;
  expect_up_to(at() + length, then == TagPhase::tag_end ? 0 : kTagPeekBytes);
}

void TaggedValidator::read_end_tag(Bytes start) {
  const auto id3 = parse_id3_tag(start);
  // The next file may start with a tag too, but only where a sector does.
  constexpr std::uint64_t kSectorBytes = 512;
  if (id3 && (setting().size || at() % kSectorBytes != 0) && id3->version == 4 && holds(start, 5, "\x10")) {
    pass_end_tag(id3->length, TagPhase::tag_end);
  } else if (holds(start, 0, "TAG+") && holds(start, kEnhancedId3v1Bytes, "TAG")) {
    pass_end_tag(kEnhancedId3v1Bytes, TagPhase::tag_end);
  } else if (holds(start, 0, "TAG")) {
    pass_end_tag(kId3v1Bytes, TagPhase::tag_end);
  } else if (holds(start, 0, kApeMagic)) {
    const bool is_header = (kApeFlags.little(start) & kApeIsHeader) != 0;
    pass_end_tag(kApeHeaderBytes + (is_header ? kApeLength.little(start) : 0), TagPhase::tag_end);
  } else if (holds(start, 0, kLyricsMagic)) {
    pass_end_tag(kLyricsMagic.size(), TagPhase::lyrics);
  } else {
    read_ape_item(start);
  }
}

/// An APE tag without a header shows only by its items, and counts once its footer is reached.
void TaggedValidator::read_ape_item(Bytes start) {
  if (holds(start, 0, kApeMagic)) {
    pass_end_tag(kApeHeaderBytes, TagPhase::tag_end);
  } else if (const auto length = ape_item_bytes(start)) {
    pass_end_tag(*length, TagPhase::ape_item);
  } else {
    stop();
  }
}

void TaggedValidator::read_lyrics(Bytes field) {
  // Version 2 has fields of a name and a length, then its own length. Version 1 is plain text.
  constexpr std::size_t kNameBytes = 3;
  constexpr std::size_t kFieldHeaderBytes = 8;
  constexpr std::size_t kTotalDigits = 6;
  constexpr std::string_view kEnd2 = "LYRICS200";
  constexpr std::string_view kEnd1 = "LYRICSEND";
  constexpr std::uint64_t kLongestVersion1 = 5100;
  const std::string_view digits = as_text(part_of(field, kNameBytes, kFieldHeaderBytes - kNameBytes));
  unsigned length = 0;
  const char* digits_end = std::from_chars(digits.data(), digits.data() + digits.size(), length).ptr;
  if (holds(field, kTotalDigits, kEnd2)) {
    pass_end_tag(kTotalDigits + kEnd2.size(), TagPhase::tag_end);
  } else if (field.size() > kFieldHeaderBytes && digits_end == digits.data() + digits.size()) {
    pass_end_tag(kFieldHeaderBytes + length, TagPhase::lyrics);
  } else if (const std::size_t found = as_text(field).find(kEnd1); found != std::string_view::npos) {
    pass_end_tag(found + kEnd1.size(), TagPhase::tag_end);
  } else if (field.size() == kTagPeekBytes && at() < *end() + kLongestVersion1) {
    pass_end_tag(kTagPeekBytes - kEnd1.size(), TagPhase::lyrics);
  } else {
    stop();
  }
}

}  // namespace fatinspect::content
