// A ZIP file, by the header before each member. The directory at its end only tells whether any were missed.
#include <fmt/core.h>

#include "content/documents/zip_records.hpp"
#include "search/archives.hpp"

namespace fatinspect::unpacking {
namespace {

namespace zip = content::documents::zip;
using content::documents::Place;

constexpr std::uint64_t kIsEncrypted = 0x01;
constexpr std::uint64_t kHasDescriptor = 0x08;

constexpr Place kExtraId{0, 2};
constexpr Place kExtraLength{2, 2};
constexpr std::size_t kExtraHeaderBytes = 4;
constexpr std::uint64_t kZip64Id = 1;
constexpr Place kZip64PackedSize{12, 8};

struct LocalHeader {
  Member member;
  std::uint64_t flags = 0;
  std::uint64_t method = 0;
  std::uint64_t crc = 0;
  std::optional<std::uint64_t> packed_size;  ///< absent if only a descriptor after the data gives it
};

std::uint64_t packed_size_in(Bytes extra) {
  while (extra.size() >= kExtraHeaderBytes && read_le(extra, kExtraId) != kZip64Id)
    extra = extra.subspan(std::min<std::size_t>(extra.size(), kExtraHeaderBytes + read_le(extra, kExtraLength)));
  return read_le(extra, kZip64PackedSize);
}

/// The program in front of a self-extracting archive holds the signature too.
bool is_local_header(Bytes record) {
  constexpr std::uint64_t kHighestMethod = 99;
  constexpr std::uint64_t kLongestPath = 4096;
  if (!holds(record, 0, zip::kLocalSignature)) return false;
  const Bytes fields = record.subspan(zip::kSignatureBytes);
  const std::uint64_t name_length = read_le(fields, zip::kLocalNameLength);
  return read_le(fields, zip::kLocalMethod) <= kHighestMethod && name_length != 0 && name_length <= kLongestPath;
}

/// Absent if the archive ends in it.
std::optional<LocalHeader> take_local_header(ByteStream& archive) {
  archive.skip(zip::kSignatureBytes);
  Bytes bytes = archive.peek(zip::kLocalBytes);
  const std::size_t name_length = read_le(bytes, zip::kLocalNameLength);
  const std::size_t length = zip::kLocalBytes + name_length + read_le(bytes, zip::kLocalExtraLength);
  bytes = archive.peek(length);
  if (bytes.size() < length) return {};
  LocalHeader header{.flags = read_le(bytes, zip::kLocalFlags),
                     .method = read_le(bytes, zip::kLocalMethod),
                     .crc = read_le(bytes, zip::kLocalCrc)};
  header.member = {.name = member_name(bytes.subspan(zip::kLocalBytes, name_length)),
                   .start = archive.position() + length,
                   .is_compressed = header.method != zip::kStored};
  std::uint64_t packed_size = read_le(bytes, zip::kLocalPackedSize);
  if (packed_size == zip::kInZip64)
    packed_size = packed_size_in(bytes.first(length).subspan(zip::kLocalBytes + name_length));
  if (packed_size != 0 || (header.flags & kHasDescriptor) == 0) header.packed_size = packed_size;
  archive.skip(length);
  return header;
}

/// Empty if it can be unpacked.
std::string why_unreadable(const LocalHeader& header) {
  if ((header.flags & kIsEncrypted) != 0) return "it is encrypted, and is not searched";
  if (header.method == zip::kStored || header.method == zip::kDeflated) return {};
  return fmt::format("it is packed with ZIP method {}, not with deflate, and is not searched", header.method);
}

/// The signature of a descriptor is optional.
std::uint64_t crc_in_descriptor(ByteStream& archive) {
  const Bytes bytes = archive.peek(kDescriptorStartBytes);
  return read_le(bytes, Place{holds(bytes, 0, kDescriptorSignature) ? zip::kSignatureBytes : 0, sizeof(std::uint32_t)});
}

void read_deflated(ByteStream& archive, const LocalHeader& header, const ArchiveVisitor& visitor) {
  PartStream packed{archive, header.packed_size};
  // Deflate marks its own end, so no descriptor has to be looked for.
  InflatedStream bytes{header.packed_size ? packed : archive, content::Inflater::Wrapping::none, visitor.allowance};
  visitor.on_member(header.member, &bytes);
  bytes.skip_rest();
  if (header.packed_size) packed.skip_rest();
  const std::uint64_t crc = (header.flags & kHasDescriptor) != 0 ? crc_in_descriptor(archive) : header.crc;
  if (!bytes.is_complete() || bytes.crc() != crc) visitor.on_loss(header.member.name, kDamaged);
}

void read_member(ByteStream& archive, const LocalHeader& header, const ArchiveVisitor& visitor) {
  const std::string refusal = why_unreadable(header);
  if (refusal.empty() && header.method == zip::kDeflated && header.packed_size != 0U) {
    read_deflated(archive, header, visitor);
    return;
  }
  PartStream bytes{archive, header.packed_size};
  visitor.on_member(header.member, refusal.empty() ? &bytes : nullptr);
  bytes.skip_rest();
  if (!refusal.empty()) {
    visitor.on_loss(header.member.name, refusal);
  } else if (!bytes.is_complete()) {
    visitor.on_loss(header.member.name, kDamaged);
  }
}

/// Moves to where a record may start. Returns false at the end.
bool find_record(ByteStream& archive) {
  while (true) {
    const std::string_view text = as_text(archive.peek(zip::kSignatureBytes));
    if (text.size() < zip::kSignatureBytes) return false;
    const std::size_t at = text.find("PK");
    archive.skip(std::min(at, text.size() - 1));
    if (at != std::string_view::npos) return true;
  }
}

}  // namespace

bool ends_as_zip(const content::Source& file) {
  constexpr std::uint64_t kLength = zip::kSignatureBytes + zip::kEndBytes;
  Buffer scratch;
  return file.size() > kLength && holds(file.view(file.size() - kLength, kLength, scratch), 0, zip::kEndSignature);
}

void read_zip(ByteStream& archive, const ArchiveVisitor& visitor) {
  std::uint64_t found = 0;
  std::uint64_t listed = 0;
  bool has_end = false;
  while (!visitor.allowance.is_spent() && find_record(archive)) {
    const Bytes record = archive.peek(zip::kSignatureBytes + zip::kCentralBytes);
    if (is_local_header(record)) {
      has_end = false;
      if (const auto header = take_local_header(archive)) read_member(archive, *header, visitor);
      ++found;
    } else if (holds(record, 0, zip::kCentralSignature)) {
      const Bytes fields = record.subspan(zip::kSignatureBytes);
      archive.skip(zip::kSignatureBytes + zip::kCentralBytes + read_le(fields, zip::kCentralNameLength) +
                   read_le(fields, zip::kCentralExtraLength) + read_le(fields, zip::kCentralCommentLength));
      ++listed;
    } else {
      has_end = has_end || holds(record, 0, zip::kEndSignature);
      archive.skip(1);
    }
  }
  if (listed > found) {
    visitor.on_loss("", fmt::format("{} of its {} members are damaged, and are not searched", listed - found, listed));
  } else if (!has_end) {
    visitor.on_loss("", "the end of the archive is missing, and members may be lost with it");
  }
}

}  // namespace fatinspect::unpacking
