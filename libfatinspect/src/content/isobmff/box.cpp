#include "content/isobmff/box.hpp"

namespace fatinspect::content::iso {
namespace {

constexpr std::size_t kTypeBytes = 4;

bool is_type_character(char character) {
  constexpr char kCopyrightSign = '\xA9';
  return (character >= ' ' && character <= '~') || character == kCopyrightSign;
}

bool is_word_character(char character) {
  return (character >= 'a' && character <= 'z') || (character >= 'A' && character <= 'Z') ||
         (character >= '0' && character <= '9') || character == ' ' || character == '_';
}

std::optional<BoxHeader> read_any_header(Bytes bytes) {
  // Positions stay far from overflow.
  constexpr std::uint64_t kLargestBox = std::uint64_t{1} << 48;
  Fields fields{bytes};
  BoxHeader header;
  header.size = fields.u32();
  header.type = as_text(fields.bytes(kTypeBytes));
  if (header.size == 1) {
    header.size = fields.number(8);
    header.header_bytes = kLongBoxHeaderBytes;
  }
  if (fields.has_overrun() || header.size > kLargestBox) return {};
  if (header.size != 0 && header.size < header.header_bytes) return {};
  return header;
}

}  // namespace

std::optional<BoxHeader> read_box_header(Bytes bytes) {
  const auto header = read_any_header(bytes);
  if (!header || !std::ranges::all_of(header->type, is_type_character)) return {};
  return header;
}

std::vector<Box> boxes_in(Bytes bytes) {
  // Far more than the tiles of any picture.
  constexpr std::size_t kMostBoxes = 1 << 16;
  std::vector<Box> boxes;
  while (boxes.size() < kMostBoxes) {
    const auto header = read_any_header(bytes);
    if (!header || header->size == 0 || header->size > bytes.size()) break;
    boxes.push_back({header->type, part(bytes, header->header_bytes, header->size - header->header_bytes)});
    bytes = bytes.subspan(header->size);
  }
  return boxes;
}

Bytes find_box(Bytes bytes, std::initializer_list<std::string_view> path) {
  for (const std::string_view type : path) {
    const std::vector<Box> boxes = boxes_in(bytes);
    const auto found = std::ranges::find(boxes, type, &Box::type);
    if (found == boxes.end()) return {};
    bytes = found->body;
  }
  return bytes;
}

Bytes search_box(Bytes bytes, std::string_view type) {
  constexpr std::size_t kSizeBytes = kBoxHeaderBytes - kTypeBytes;
  const std::size_t at = as_text(bytes).find(type, kSizeBytes);
  if (at == std::string_view::npos) return {};
  const Bytes box = bytes.subspan(at - kSizeBytes);
  const auto header = read_any_header(box);
  if (!header || header->size == 0 || header->size > box.size()) return {};
  return part(box, header->header_bytes, header->size - header->header_bytes);
}

bool is_one_of(std::string_view type, std::string_view list) {
  for (std::size_t at = 0; at < list.size(); at += kTypeBytes + 1) {
    if (list.substr(at, kTypeBytes) == type) return true;
  }
  return false;
}

bool is_container(std::string_view type) { return is_one_of(type, "moov trak mdia minf stbl moof traf"); }

bool may_trail(const BoxHeader& header, std::uint64_t position) {
  // With a size below this the first byte is 0, which rules out text, and noise passes once in 60,000 times.
  constexpr std::uint64_t kLargestVendorBox = 1 << 24;
  constexpr std::uint64_t kSectorBytes = 512;
  if (header.size == 0 || is_one_of(header.type, "ftyp moov moof")) return false;
  // An old QuickTime file may start here.
  if (position % kSectorBytes == 0 && is_one_of(header.type, "mdat wide pnot")) return false;
  if (is_one_of(header.type, "mdat free skip uuid udta meta mfra mpvd sefd")) return true;
  return header.size < kLargestVendorBox && std::ranges::all_of(header.type, is_word_character);
}

}  // namespace fatinspect::content::iso
