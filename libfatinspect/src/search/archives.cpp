#include "search/archives.hpp"

#include <charconv>

#include "content/documents/zip_records.hpp"
#include "text/code_page.hpp"
#include "text/unicode.hpp"

namespace fatinspect::unpacking {
namespace {

using content::documents::Place;

constexpr std::size_t kLongestMemberName = 4096;

constexpr std::size_t kGzipHeaderBytes = 10;
constexpr Place kGzipFlags{3, 1};
constexpr Place kGzipExtraLength{10, 2};
constexpr std::uint64_t kGzipHasExtra = 0x04;
constexpr std::uint64_t kGzipHasName = 0x08;
constexpr std::uint64_t kGzipReservedFlags = 0xE0;

constexpr std::size_t kTarBlock = 512;
constexpr Place kTarName{0, 100};
constexpr Place kTarSize{124, 12};
constexpr Place kTarType{156, 1};
constexpr Place kTarMagic{257, 6};
constexpr Place kTarPrefix{345, 155};

/// Up to the first NUL.
std::string_view text_at(Bytes record, Place place) {
  const std::string_view text = as_text(record).substr(std::min(place.offset, record.size()), place.size);
  return text.substr(0, text.find('\0'));
}

std::string name_in_gzip(ByteStream& archive) {
  const Bytes header = archive.peek(kGzipExtraLength.offset + kGzipExtraLength.size);
  const std::uint64_t flags = read_le(header, kGzipFlags);
  if ((flags & kGzipHasName) == 0) return {};
  std::size_t start = kGzipHeaderBytes;
  if ((flags & kGzipHasExtra) != 0) start += kGzipExtraLength.size + read_le(header, kGzipExtraLength);
  return member_name(as_bytes(text_at(archive.peek(start + kLongestMemberName), {start, kLongestMemberName})));
}

void read_gzip(ByteStream& archive, const ArchiveVisitor& visitor) {
  Member member{.name = name_in_gzip(archive), .is_compressed = true};
  if (member.name.empty()) member.name = "(gzip)";
  InflatedStream bytes{archive, content::Inflater::Wrapping::gzip, visitor.allowance};
  visitor.on_member(member, &bytes);
  bytes.skip_rest();
  if (!bytes.is_complete()) visitor.on_loss(member.name, kDamaged);
}

bool is_tar_header(Bytes block) { return block.size() >= kTarBlock && holds(block, kTarMagic.offset, "ustar"); }

std::optional<std::uint64_t> size_in_tar(Bytes header) {
  std::string_view digits = text_at(header, kTarSize);
  digits.remove_prefix(std::min(digits.size(), digits.find_first_not_of(' ')));
  std::uint64_t size = 0;
  if (std::from_chars(digits.data(), digits.data() + digits.size(), size, 8).ec != std::errc{}) return {};
  return size;
}

std::string name_in_tar(Bytes header) {
  // GNU tar has a space after the magic, and keeps other things in place of the prefix.
  std::string name{text_at(header, kTarMagic) == "ustar" ? text_at(header, kTarPrefix) : ""};
  if (!name.empty()) name += '/';
  name += text_at(header, kTarName);
  return member_name(as_bytes(name));
}

/// The name that a record of GNU tar (L) or pax (x) gives to the member after it.
std::string long_name_in_tar(char type, Bytes record) {
  constexpr std::string_view kPaxKey = " path=";
  std::string_view text = text_at(record, {0, kLongestMemberName});
  if (type == 'x') {
    const std::size_t key = text.find(kPaxKey);
    if (key == std::string_view::npos) return {};
    text.remove_prefix(key + kPaxKey.size());
    text = text.substr(0, text.find('\n'));
  }
  return member_name(as_bytes(text));
}

void read_tar(ByteStream& archive, const ArchiveVisitor& visitor) {
  std::string long_name;
  bool has_damage = false;
  for (Bytes block = archive.peek(kTarBlock); !block.empty() && !visitor.allowance.is_spent();
       block = archive.peek(kTarBlock)) {
    const auto size = is_tar_header(block) ? size_in_tar(block) : std::nullopt;
    if (!size) {
      has_damage = has_damage || !is_zero(block.first(std::min(block.size(), kTarBlock)));
      archive.skip(kTarBlock);
      continue;
    }
    const auto type = static_cast<char>(read_le(block, kTarType));
    const Member member{long_name.empty() ? name_in_tar(block) : long_name, archive.position() + kTarBlock};
    long_name.clear();
    archive.skip(kTarBlock);
    PartStream bytes{archive, size};
    if (type == 'L' || type == 'x') {
      long_name = long_name_in_tar(type, bytes.peek(kLongestMemberName));
    } else {
      visitor.on_member(member, &bytes);
    }
    bytes.skip_rest();
    if (!bytes.is_complete()) visitor.on_loss(member.name, kDamaged);
    archive.skip(divide_up(*size, kTarBlock) * kTarBlock - *size);
  }
  if (has_damage) visitor.on_loss("", "the archive is damaged, and what lies between its members is not searched");
}

}  // namespace

ArchiveReader reader_for(Bytes head) {
  using content::documents::zip::kLocalSignature;
  // The first part of a split archive starts with the signature of a descriptor.
  if (holds(head, 0, kLocalSignature) ||
      (holds(head, 0, kDescriptorSignature) && holds(head, kDescriptorSignature.size(), kLocalSignature)))
    return read_zip;
  if (holds(head, 0, kGzipSignature) && (read_le(head, kGzipFlags) & kGzipReservedFlags) == 0) return read_gzip;
  return is_tar_header(head) && size_in_tar(head) ? read_tar : nullptr;
}

std::string member_name(Bytes stored) {
  stored = stored.first(std::min(stored.size(), kLongestMemberName));
  for (std::string_view rest = as_text(stored); !rest.empty();) {
    if (take_character(rest) == kReplacement) return CodePage{}.decode(stored);
  }
  return std::string{as_text(stored)};
}

}  // namespace fatinspect::unpacking
