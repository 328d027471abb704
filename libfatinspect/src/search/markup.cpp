#include "search/markup.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "base/bytes.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::unpacking {
namespace {

/// Longer than any name or entity that means something here.
constexpr std::size_t kLongestXmlName = 32;
constexpr std::string_view kXmlBlanks = " \t\r\n";

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

void add_to_name(std::string& name, char character) {
  if (character == ':') {
    name.clear();
  } else if (name.size() < kLongestXmlName) {
    name += character;
  }
}

/// `name` is what stands between `&` and `;`.
std::optional<char32_t> character_of_entity(std::string_view name) {
  constexpr std::array<std::pair<std::string_view, char32_t>, 5> kNamed{
      {{"amp", '&'}, {"lt", '<'}, {"gt", '>'}, {"quot", '"'}, {"apos", '\''}}};
  constexpr std::uint32_t kLastCharacter = 0x10FFFF;
  for (const auto& [known, character] : kNamed) {
    if (name == known) return character;
  }
  if (!name.starts_with('#')) return {};
  const bool is_hex = name.starts_with("#x");
  name.remove_prefix(is_hex ? 2 : 1);
  std::uint32_t number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number, is_hex ? 16 : 10);
  if (error != std::errc{} || end != name.data() + name.size() || number > kLastCharacter) return {};
  return number;
}

/// Whether people write the attribute's value. The others name styles and the like, and would match common words.
bool holds_text(std::string_view element, std::string_view attribute) {
  if (attribute == "name")
    return is_one_of(element, {"sheet", "table", "page", "docPr", "cNvPr", "cmAuthor", "property", "definedName"});
  return is_one_of(attribute, {"Target", "href", "author", "displayName", "userId", "descr", "title", "tooltip",
                               "instr", "formula", "string", "string-value"});
}

constexpr std::uint8_t bit_of(Strand strand) { return static_cast<std::uint8_t>(1U << static_cast<unsigned>(strand)); }

}  // namespace

std::optional<Dialect> dialect_of(Bytes head) {
  std::string_view xml = as_text(head);
  if (xml.starts_with("\uFEFF")) xml.remove_prefix(std::string_view{"\uFEFF"}.size());
  // Only the root element counts: a text may well speak of these namespaces.
  while (true) {
    xml.remove_prefix(std::min(xml.size(), xml.find_first_not_of(kXmlBlanks)));
    if (!xml.starts_with("<?") && !xml.starts_with("<!")) break;
    xml.remove_prefix(std::min(xml.size() - 1, xml.find('>')) + 1);
  }
  if (!xml.starts_with('<')) return {};
  const std::string_view root = xml.substr(0, xml.find('>'));
  const auto names = [&](std::string_view space) { return root.find(space) != std::string_view::npos; };
  if (names("urn:oasis:names:tc:opendocument:")) return Dialect::open_document;
  if (names("schemas.openxmlformats.org/") || names("purl.oclc.org/ooxml/")) return Dialect::office;
  return {};
}

void MarkupReader::feed(Bytes bytes) {
  for (std::string_view xml = as_text(bytes); !xml.empty();) {
    std::size_t taken = 0;
    switch (state_) {
      case State::text: taken = read_text(xml); break;
      case State::entity: taken = read_entity(xml); break;
      case State::element_name: taken = read_element_name(xml); break;
      case State::in_tag: taken = read_in_tag(xml); break;
      case State::value: taken = read_value(xml); break;
      case State::section: taken = read_section(xml); break;
    }
    xml.remove_prefix(taken);
    position_ += taken;
  }
}

std::size_t MarkupReader::read_text(std::string_view xml) {
  if (xml[0] == '&') {
    start_entity();
    return 1;
  }
  if (xml[0] == '<') {
    state_ = State::element_name;
    markup_start_ = position_;
    element_.clear();
    attribute_.clear();
    setting_.clear();
    is_end_tag_ = false;
    is_empty_element_ = false;
    return 1;
  }
  const std::string_view text = xml.substr(0, xml.find_first_of("<&"));
  add_text(text, position_);
  return text.size();
}

void MarkupReader::start_entity() {
  before_entity_ = state_;
  state_ = State::entity;
  markup_start_ = position_;
  entity_ = "&";
}

std::size_t MarkupReader::read_entity(std::string_view xml) {
  const char next = xml[0];
  const bool is_part =
      next == '#' || (next >= '0' && next <= '9') || (next >= 'a' && next <= 'z') || (next >= 'A' && next <= 'Z');
  if (is_part && entity_.size() < kLongestXmlName) {
    entity_ += next;
    return 1;
  }
  // What is no entity after all stands for itself.
  const auto character = next == ';' ? character_of_entity(std::string_view{entity_}.substr(1)) : std::nullopt;
  if (character) {
    entity_.clear();
    append_utf8(entity_, *character);
  }
  state_ = before_entity_;
  if (state_ == State::value) {
    add_value(entity_, markup_start_);
  } else {
    add_text(entity_, markup_start_);
  }
  return character ? 1 : 0;
}

std::size_t MarkupReader::read_element_name(std::string_view xml) {
  const char next = xml[0];
  if (next == '/' && position_ == markup_start_ + 1) {
    is_end_tag_ = true;
    return 1;
  }
  if (next == '>' || next == '/' || kXmlBlanks.find(next) != std::string_view::npos) {
    state_ = State::in_tag;
    return 0;
  }
  add_to_name(element_, next);
  if (element_ == "!--" || element_ == "![CDATA[") {
    state_ = State::section;
    is_comment_ = element_ == "!--";
    brackets_ = 0;
  }
  return 1;
}

std::size_t MarkupReader::read_in_tag(std::string_view xml) {
  const char next = xml[0];
  if (next == '>') {
    state_ = State::text;
    end_tag();
  } else if (next == '"' || next == '\'') {
    state_ = State::value;
    quote_ = next;
    is_value_text_ = holds_text(element_, attribute_);
  } else if (next == '/') {
    is_empty_element_ = true;
  } else if (next != '=' && kXmlBlanks.find(next) == std::string_view::npos) {
    add_to_name(attribute_, next);
  }
  return 1;
}

std::size_t MarkupReader::read_value(std::string_view xml) {
  if (xml[0] == quote_) {
    state_ = State::in_tag;
    attribute_.clear();
    separate(Strand::attributes);
    return 1;
  }
  if (xml[0] == '&') {
    start_entity();
    return 1;
  }
  const std::array ends{quote_, '&'};
  const std::string_view text = xml.substr(0, xml.find_first_of(std::string_view{ends.data(), ends.size()}));
  add_value(text, position_);
  return text.size();
}

/// A comment ends with `-->`, and character data with `]]>`.
std::size_t MarkupReader::read_section(std::string_view xml) {
  constexpr std::size_t kClosing = 2;
  const std::string_view bracket = is_comment_ ? "-" : "]";
  const auto add = [&](std::string_view text, std::uint64_t offset) {
    if (is_comment_) {
      emit(Strand::attributes, text, offset);
    } else {
      add_text(text, offset);
    }
  };
  if (xml.starts_with(bracket)) {
    if (brackets_ == kClosing) add(bracket, position_ - kClosing);
    brackets_ = std::min(brackets_ + 1, kClosing);
    return 1;
  }
  if (xml[0] == '>' && brackets_ == kClosing) {
    state_ = State::text;
    separate(Strand::attributes);
    return 1;
  }
  for (; brackets_ != 0; --brackets_) add(bracket, position_ - brackets_);
  const std::string_view text = xml.substr(0, xml.find(bracket));
  add(text, position_);
  return text.size();
}

void MarkupReader::end_tag() {
  const bool opens = !is_end_tag_ && !is_empty_element_;
  parent_ = opens ? element_ : "";
  if (dialect_ == Dialect::office) {
    end_office_tag(opens);
  } else {
    end_open_document_tag(opens);
  }
}

void MarkupReader::end_office_tag(bool opens) {
  if (element_ == "c") is_shared_string_cell_ = opens && setting_ == "s";
  // Paragraphs, the strings of cells and of their comments, readings above Japanese text, and breaks.
  if (is_one_of(element_, {"p", "si", "is", "text", "rPh", "rt", "br", "cr"})) {
    separate(Strand::body);
    separate(Strand::aside);
  } else if (element_ == "tab" || element_ == "ptab") {
    if (!is_end_tag_) emit(Strand::body, "\t", markup_start_);
  } else if (element_ == "noBreakHyphen") {
    if (!is_end_tag_) emit(Strand::body, "-", markup_start_);
  } else if (!is_one_of(aside_parent_, {"delText", "instrText"})) {
    // Only those two come in runs.
    separate(Strand::aside);
  }
}

void MarkupReader::end_open_document_tag(bool opens) {
  const auto count_nesting = [&](std::uint64_t& depth) {
    if (opens) ++depth;
    if (is_end_tag_ && depth != 0) --depth;
  };
  if (element_ == "note" || element_ == "annotation") {
    count_nesting(open_notes_);
    separate(Strand::aside);
  } else if (element_ == "p" || element_ == "h") {
    count_nesting(open_paragraphs_);
    separate(shown_strand());
  } else if (element_ == "s" && !is_end_tag_) {
    constexpr std::size_t kMostSpaces = 64;
    std::size_t count = 1;
    std::from_chars(setting_.data(), setting_.data() + setting_.size(), count);
    emit(shown_strand(), std::string(std::clamp<std::size_t>(count, 1, kMostSpaces), ' '), markup_start_);
  } else if (element_ == "tab" && !is_end_tag_) {
    emit(shown_strand(), "\t", markup_start_);
  } else if (open_paragraphs_ == 0 || is_one_of(element_, {"line-break", "frame", "desc", "ruby-text", "creator"})) {
    separate(shown_strand());
  }
  if (element_ == "encryption-data") tells_of_encryption_ = true;
}

void MarkupReader::add_text(std::string_view text, std::uint64_t offset) {
  if (dialect_ == Dialect::open_document) {
    emit(shown_strand(), text, offset);
    return;
  }
  if (parent_ == "t") {
    emit(Strand::body, text, offset);
    separate(Strand::aside);
    return;
  }
  // Such a cell holds the number of its string. What lies between the elements of a paragraph is indentation.
  if (is_shared_string_cell_ || parent_.empty() || is_one_of(parent_, {"p", "r", "rPr", "del"})) return;
  if (parent_ != aside_parent_) separate(Strand::aside);
  aside_parent_ = parent_;
  emit(Strand::aside, text, offset);
}

void MarkupReader::add_value(std::string_view text, std::uint64_t offset) {
  if (is_value_text_) emit(Strand::attributes, text, offset);
  // The type of a spreadsheet's cell, and the count of spaces in OpenDocument.
  if ((element_ == "c" && attribute_ == "t") || (element_ == "s" && attribute_ == "c"))
    setting_ += text.substr(0, kLongestXmlName - setting_.size());
}

void MarkupReader::emit(Strand strand, std::string_view text, std::uint64_t offset) {
  open_strands_ |= bit_of(strand);
  sink_(strand, text, offset);
}

void MarkupReader::separate(Strand strand) {
  if ((open_strands_ & bit_of(strand)) == 0) return;
  open_strands_ ^= bit_of(strand);
  sink_(strand, "\n", markup_start_);
}

}  // namespace fatinspect::unpacking
