// Early signs of a wrong cluster in a member of an archive, whose checksum comes only at its end.
#pragma once

#include "content/format.hpp"
#include "content/inflater.hpp"

namespace fatinspect::content::documents {

/// What a guide makes of the bytes so far. It only steers: the checksum decides.
struct Advice {
  float misfit = 0;  ///< of the last cluster boundary
  std::uint64_t sure = 0;
  std::uint64_t work = 0;  ///< for the last piece
};

/// Follows a stored member with the validator for its content.
class StoredGuide {
 public:
  /// `setting` gives where the member starts and ends in the file.
  explicit StoredGuide(Validator::Setting setting)
      : setting_(setting), position_(setting.start), sure_(setting.start) {}

  /// `piece` must not cross a cluster boundary.
  [[nodiscard]] Advice follow(Bytes piece, const Source& file);

 private:
  void choose_validator(const Source& file);

  Validator::Setting setting_;
  std::uint64_t position_;
  std::uint64_t sure_;
  Inner inner_;
  float misfit_at_boundary_ = 0;
};

/// Inflates a stream. Huffman codes decode any bytes for a long while, so it watches for other signs.
class DeflateGuide {
 public:
  DeflateGuide(Inflater::Wrapping wrapping, Validator::Setting setting);

  /// `piece` must not cross a cluster boundary. It may be used only in part.
  [[nodiscard]] Inflater::Result inflate(Bytes piece, const std::function<void(Bytes)>& output = {});
  [[nodiscard]] Advice advice() const { return advice_; }
  /// Where the header of the wrapping ends, once it has.
  [[nodiscard]] std::optional<std::uint64_t> first_block() const { return first_block_; }

 private:
  void watch_markup(Bytes output);

  Inflater inflater_;
  std::uint64_t cluster_bytes_;
  std::uint64_t start_;
  std::uint64_t position_;
  std::uint64_t block_start_;
  std::optional<std::uint64_t> first_block_;
  Advice advice_;
  bool may_be_markup_ = true;
  bool is_in_tag_ = false;
  std::uint8_t last_byte_ = 0;
  std::uint64_t tags_ = 0;
  std::uint64_t broken_tags_ = 0;
};

}  // namespace fatinspect::content::documents
