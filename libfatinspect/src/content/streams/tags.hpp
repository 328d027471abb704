// The tags around sound: ID3v2 before it, and ID3v1, APE, Lyrics3 or ID3v2 after it.
#pragma once

#include "content/streams/records.hpp"

namespace fatinspect::content {

inline constexpr std::size_t kId3HeaderBytes = 10;

struct Id3Tag {
  unsigned version = 0;
  std::uint64_t length = 0;  ///< with the header and the footer
  bool is_plain = false;     ///< without unsynchronisation or an extended header, so that frames can be walked
};

struct Id3Frame {
  std::string_view name;
  std::size_t header_bytes = 0;
  std::uint64_t length = 0;  ///< with the header
};

[[nodiscard]] std::optional<Id3Tag> parse_id3_tag(Bytes header);
[[nodiscard]] std::optional<Id3Frame> parse_id3_frame(Bytes header, unsigned version);

class TaggedValidator : public RecordValidator {
 protected:
  using RecordValidator::RecordValidator;

  /// Gets the records that are not tags.
  virtual void read_sound(Bytes record) = 0;

  /// Reads the tag that starts at at(). Then read_sound() gets up to `then` bytes of what follows it.
  void read_front_tag(const Id3Tag& tag, std::size_t then);
  /// The sound ends at `from`, and so does the file unless tags follow.
  void end_with_tags(std::uint64_t from);
  /// Whether a tag that belongs after the sound starts here, as far as `bytes` tell.
  [[nodiscard]] static bool starts_end_tag(Bytes bytes);

 private:
  enum class TagPhase { none, frame, picture, end_tag, tag_end, lyrics, ape_item };

  void read(Bytes record) final;
  void on_picture(Picture result, Span span) final;
  void next_frame(std::uint64_t from);
  void read_frame(Bytes header);
  void read_picture_frame(Bytes start);
  void read_end_tag(Bytes start);
  void read_lyrics(Bytes field);
  void read_ape_item(Bytes start);
  void pass_end_tag(std::uint64_t length, TagPhase then);

  TagPhase tag_phase_ = TagPhase::none;
  unsigned tag_version_ = 0;
  std::uint64_t tag_end_ = 0;
  std::uint64_t frame_end_ = 0;
  std::uint64_t tag_checked_to_ = 0;
  std::size_t then_ = 0;
};

}  // namespace fatinspect::content
