// The text in the XML of Office and OpenDocument files.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect::unpacking {

/// Text comes in separate strands, so that what stands in the middle of a word does not split it.
enum class Strand : std::uint8_t {
  body,        ///< what the document shows
  aside,       ///< tracked deletions, notes, field codes, formulas, numbers in cells, and properties
  attributes,  ///< links, authors, descriptions of pictures, and names of sheets
};
inline constexpr std::size_t kStrands = 3;

enum class Dialect : std::uint8_t { office, open_document };

/// Of XML that starts with `head`, by its namespaces. Absent for other content.
[[nodiscard]] std::optional<Dialect> dialect_of(Bytes head);

/// Takes XML in pieces of any size, and gives its text with entities decoded. The runs of a paragraph are joined, and a
/// newline stands between paragraphs and cells. It keeps nothing but a few names.
class MarkupReader {
 public:
  /// `offset` is where `text`, or the markup that stands for it, starts in the XML.
  using TextSink = std::function<void(Strand strand, std::string_view text, std::uint64_t offset)>;

  MarkupReader(Dialect dialect, TextSink sink) : dialect_(dialect), sink_(std::move(sink)) {}

  void feed(Bytes bytes);

  /// Whether this is the manifest of a document that has a password.
  [[nodiscard]] bool tells_of_encryption() const { return tells_of_encryption_; }

 private:
  enum class State : std::uint8_t { text, entity, element_name, in_tag, value, section };

  // Each reads from the front of `xml`, and returns how much it took. That is nothing only if the state changed.
  std::size_t read_text(std::string_view xml);
  std::size_t read_entity(std::string_view xml);
  std::size_t read_element_name(std::string_view xml);
  std::size_t read_in_tag(std::string_view xml);
  std::size_t read_value(std::string_view xml);
  std::size_t read_section(std::string_view xml);

  void start_entity();
  void end_tag();
  void end_office_tag(bool opens);
  void end_open_document_tag(bool opens);
  void add_text(std::string_view text, std::uint64_t offset);
  void add_value(std::string_view text, std::uint64_t offset);
  void emit(Strand strand, std::string_view text, std::uint64_t offset);
  void separate(Strand strand);
  /// OpenDocument puts a comment or a footnote into the sentence that it belongs to.
  [[nodiscard]] Strand shown_strand() const { return open_notes_ == 0 ? Strand::body : Strand::aside; }

  Dialect dialect_;
  TextSink sink_;
  State state_ = State::text;
  State before_entity_ = State::text;
  std::uint64_t position_ = 0;
  std::uint64_t markup_start_ = 0;  ///< of the tag or entity that is being read
  std::string entity_;

  // The tag that is being read. Names are without their prefixes.
  std::string element_;
  std::string attribute_;
  std::string setting_;  ///< the value of the one attribute that changes how the element reads
  char quote_ = 0;
  bool is_end_tag_ = false;
  bool is_empty_element_ = false;
  bool is_value_text_ = false;

  std::size_t brackets_ = 0;  ///< how many `]` or `-` a section has just had
  bool is_comment_ = false;

  std::string parent_;        ///< the element that text would be directly in; empty after an end tag
  std::string aside_parent_;  ///< that of the last text aside
  std::uint64_t open_paragraphs_ = 0;
  std::uint64_t open_notes_ = 0;
  bool is_shared_string_cell_ = false;
  bool tells_of_encryption_ = false;
  std::uint8_t open_strands_ = 0;  ///< a bit for each that has had text since it was last separated
};

}  // namespace fatinspect::unpacking
