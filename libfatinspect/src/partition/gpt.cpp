#include "partition/gpt.hpp"

#include <algorithm>

#include "base/findings.hpp"
#include "base/limits.hpp"
#include "partition/type_names.hpp"
#include "structure/crc32.hpp"
#include "structure/fields.hpp"
#include "text/unicode.hpp"

namespace fatinspect::partition {
namespace {

using enum FieldKind;

std::string describe_attributes(std::uint64_t value) {
  std::string general = name_bits(value, {"required", "hidden from firmware", "legacy BIOS bootable"});
  if (value >> 60 == 0) return general;
  return general +
         "; on basic data: " + name_bits(value >> 60, {"read-only", "shadow copy", "hidden", "no drive letter"});
}

constexpr FieldSpec kSignature{"Signature", 0, 8, text, "marks a GPT header"};
constexpr FieldSpec kRevision{"Revision", 8, 4, hex, "0x00010000 is 1.0"};
constexpr FieldSpec kHeaderSize{"HeaderSize", 12, 4, number, "bytes that the header's CRC covers"};
constexpr FieldSpec kHeaderCrc{"HeaderCRC32", 16, 4, hex, "CRC of the header"};
constexpr FieldSpec kReserved{"Reserved", 20, 4, hex, "must be 0"};
constexpr FieldSpec kMyLba{"MyLBA", 24, 8, number, "this header's sector"};
constexpr FieldSpec kOtherLba{"AlternateLBA", 32, 8, number, "the other header's sector"};
constexpr FieldSpec kFirstUsable{"FirstUsableLBA", 40, 8, number, "first sector for partitions"};
constexpr FieldSpec kLastUsable{"LastUsableLBA", 48, 8, number, "last sector for partitions"};
constexpr FieldSpec kDiskGuid{"DiskGUID", 56, 16, guid, "the disk's identifier"};
constexpr FieldSpec kEntriesLba{"PartitionEntryLBA", 72, 8, number, "first sector of the entries"};
constexpr FieldSpec kEntryCount{"NumberOfPartitionEntries", 80, 4, number, "used and unused"};
constexpr FieldSpec kEntrySize{"SizeOfPartitionEntry", 84, 4, number, "bytes in an entry"};
constexpr FieldSpec kEntriesCrc{"PartitionEntryArrayCRC32", 88, 4, hex, "CRC of the entries"};
constexpr std::array kHeader{kSignature,   kRevision,   kHeaderSize, kHeaderCrc,  kReserved,   kMyLba,     kOtherLba,
                             kFirstUsable, kLastUsable, kDiskGuid,   kEntriesLba, kEntryCount, kEntrySize, kEntriesCrc};

constexpr FieldSpec kTypeGuid{"PartitionTypeGUID", 0, 16, guid, "type"};
constexpr FieldSpec kOwnGuid{"UniquePartitionGUID", 16, 16, guid, "the partition's identifier"};
constexpr FieldSpec kFirstLba{"StartingLBA", 32, 8, number, "first sector"};
constexpr FieldSpec kLastLba{"EndingLBA", 40, 8, number, "last sector"};
constexpr FieldSpec kAttributes{"Attributes", 48, 8, hex, "flags", describe_attributes};
constexpr FieldSpec kName{"PartitionName", 56, 72, utf16, "name"};
constexpr std::array kEntry{kTypeGuid, kOwnGuid, kFirstLba, kLastLba, kAttributes, kName};
static_assert(tiles(kHeader, 0, 92) && tiles(kEntry, 0, 128));

std::uint32_t header_crc(Buffer header) {
  header.resize(std::clamp<std::size_t>(read<kHeaderSize>(header), kEntriesCrc.end(), header.size()));
  std::fill_n(header.begin() + kHeaderCrc.offset, kHeaderCrc.size, 0);
  return crc32_of(header);
}

std::optional<GptCopy> read_copy(const Image& image, Sector sector, std::uint32_t sector_size, bool backup) {
  GptCopy copy{.header_extent = extent_of(sector, 1, sector_size), .backup = backup};
  copy.header = image.read(copy.header_extent);
  if (copy.header.size() < kEntriesCrc.end() || !holds(copy.header, kSignature.offset, "EFI PART")) return {};

  const std::uint32_t count = read<kEntryCount>(copy.header);
  const std::uint64_t length = std::uint64_t{count} * read<kEntrySize>(copy.header);
  if (read<kEntrySize>(copy.header) < kName.end() || count > limits::kGptEntries || length > limits::kGptArrayBytes) {
    copy.fault = fmt::format("it claims {} entries of {} bytes", count, read<kEntrySize>(copy.header));
    return copy;
  }
  copy.entries_extent = {extent_of(Sector{read<kEntriesLba>(copy.header)}, 1, sector_size).offset, length};
  copy.entries = image.read(copy.entries_extent.within({0, image.size()}));
  if (header_crc(copy.header) != read<kHeaderCrc>(copy.header)) {
    copy.fault = "its header's CRC is wrong";
  } else if (copy.entries.size() < length) {
    copy.fault = "its entries lie beyond the end of the image";
  } else if (crc32_of(copy.entries) != read<kEntriesCrc>(copy.header)) {
    copy.fault = "the CRC of its entries is wrong";
  }
  return copy;
}

/// Calls `visit` with the number, the offset and the bytes of each used entry.
void for_each_entry(const GptCopy& copy, const std::function<void(unsigned, Offset, Bytes)>& visit) {
  const std::size_t size = read<kEntrySize>(copy.header);
  unsigned entry_number = 1;
  for (std::size_t at = 0; !copy.entries.empty() && at + size <= copy.entries.size(); at += size, ++entry_number) {
    const Bytes entry = Bytes{copy.entries}.subspan(at, size);
    if (!is_zero(bytes_of(entry, kTypeGuid))) visit(entry_number, copy.entries_extent.offset + at, entry);
  }
}

Partition decode_entry(unsigned entry_number, Offset offset, Bytes entry, std::uint32_t sector_size) {
  const Sector start{read<kFirstLba>(entry)};
  const std::uint64_t count = read<kLastLba>(entry) >= start.number ? read<kLastLba>(entry) - start.number + 1 : 0;
  const std::string type = format_guid(bytes_of(entry, kTypeGuid));
  return {.number = entry_number,
          .start = start,
          .sector_count = count,
          .extent = extent_of(start, count, sector_size),
          .entry_offset = offset,
          .type = type,
          .type_name = gpt_type_name(type),
          .name = from_utf16le(bytes_of(entry, kName)),
          .guid = format_guid(bytes_of(entry, kOwnGuid)),
          .bootable = (read<kAttributes>(entry) & 4) != 0};
}

void add_copy(const std::optional<GptCopy>& copy, std::string_view name, PartitionTable& table) {
  if (!copy || !copy->fault.empty()) {
    table.findings.push_back(finding("gpt_copy_damaged",
                                     {copy ? std::optional{copy->header_extent.offset} : std::nullopt},
                                     "the {} GPT is {}", name, copy ? "damaged: " + copy->fault : "missing"));
  }
  if (!copy) return;
  table.areas.push_back({TableArea::Kind::gpt_header, copy->header_extent, copy->backup});
  const Extent entries{copy->entries_extent.offset,
                       divide_up(copy->entries.size(), table.sector_size) * table.sector_size};
  if (entries.length != 0) table.areas.push_back({TableArea::Kind::gpt_entries, entries, copy->backup});
}

void annotate_copy(const GptCopy& copy, std::uint32_t sector_size, Structures& structures) {
  const std::string_view name = copy.backup ? "Backup" : "Primary";
  Annotator header{fmt::format("{} GPT header: disk sector {}", name, copy.header_extent.offset / sector_size),
                   copy.header_extent.offset, copy.header};
  header.add(kHeader);
  header.add_rest("Padding", "must be zeros");
  header.remark(kHeaderCrc, judge_checksum(read<kHeaderCrc>(copy.header), header_crc(copy.header)));
  const bool whole = copy.entries_extent.offset != 0 && copy.entries.size() == copy.entries_extent.length;
  header.remark(kEntriesCrc,
                whole ? judge_checksum(read<kEntriesCrc>(copy.header), crc32_of(copy.entries)) : "not checked");
  header[kEntriesLba].target = copy.entries_extent.offset;
  header[kOtherLba].target = extent_of(Sector{read<kOtherLba>(copy.header)}, 1, sector_size).offset;
  header.derive("this copy", {}, copy.fault.empty() ? "intact" : "damaged: " + copy.fault);
  structures.push_back(header.finish());

  for_each_entry(copy, [&](unsigned entry_number, Offset offset, Bytes entry) {
    const Partition partition = decode_entry(entry_number, offset, entry, sector_size);
    Annotator view{fmt::format("{} GPT entry {}", name, entry_number), offset, entry};
    view.add(kEntry);
    view.add_rest("Reserved", "must be zeros");
    view.remark(kTypeGuid, partition.type_name);
    for (const FieldSpec& field : kEntry) view[field].target = partition.extent.offset;
    view.derive("sectors", partition.sector_count,
                fmt::format("{} − {} + 1 = {} ({})", read<kLastLba>(entry), partition.start.number,
                            partition.sector_count, format_size(partition.extent.length)));
    structures.push_back(view.finish());
  });
}

}  // namespace

std::optional<Gpt> find_gpt(const Image& image, std::span<const std::uint32_t> sector_sizes) {
  for (const std::uint32_t size : sector_sizes) {
    Gpt gpt{.sector_size = size, .primary = read_copy(image, Sector{1}, size, false)};
    if (gpt.primary && read<kOtherLba>(gpt.primary->header) > 1) {
      gpt.backup = read_copy(image, Sector{read<kOtherLba>(gpt.primary->header)}, size, true);
    }
    if (!gpt.backup && image.size() / size > 2)
      gpt.backup = read_copy(image, Sector{image.size() / size - 1}, size, true);
    if (gpt.primary || gpt.backup) return gpt;
  }
  return {};
}

void add_gpt_partitions(const Gpt& gpt, PartitionTable& table) {
  add_copy(gpt.primary, "primary", table);
  add_copy(gpt.backup, "backup", table);
  const bool primary_holds = gpt.primary && gpt.primary->fault.empty();
  const bool backup_holds = gpt.backup && gpt.backup->fault.empty();
  if (primary_holds && backup_holds &&
      (gpt.primary->entries != gpt.backup->entries ||
       !std::ranges::equal(bytes_of(gpt.primary->header, kDiskGuid), bytes_of(gpt.backup->header, kDiskGuid)))) {
    table.findings.push_back(finding("gpt_copies_differ", {gpt.backup->header_extent.offset},
                                     "both GPT copies have valid CRCs but differ; the primary is used"));
  }
  const GptCopy& used = !gpt.primary || (!primary_holds && backup_holds) ? *gpt.backup : *gpt.primary;
  table.disk_id = format_guid(bytes_of(used.header, kDiskGuid));
  for_each_entry(used, [&](unsigned entry_number, Offset offset, Bytes entry) {
    table.partitions.push_back(decode_entry(entry_number, offset, entry, gpt.sector_size));
  });
}

Structures annotate_gpt(const Image& image, const PartitionTable& table) {
  Structures structures;
  if (const auto gpt = find_gpt(image, std::array{table.sector_size})) {
    if (gpt->primary) annotate_copy(*gpt->primary, gpt->sector_size, structures);
    if (gpt->backup) annotate_copy(*gpt->backup, gpt->sector_size, structures);
  }
  return structures;
}

}  // namespace fatinspect::partition
