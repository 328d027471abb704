#include "image/vdisk/vhdx_log.hpp"

#include <array>

#include "image/vdisk/layer.hpp"

namespace fatinspect::vdisk {
namespace vhdx_log {
namespace {

constexpr std::uint64_t kLogSectorBytes = 4096;
// Hyper-V and QEMU make it 1 MiB, and it is held in memory.
constexpr std::uint64_t kLongestLog = std::uint64_t{32} << 20;
// Whole entries don't overlap; only the remains of overwritten ones add to the log's own length.
constexpr std::uint64_t kMostPassesOverLog = 4;

constexpr Field kChecksum{4, 4};
constexpr Field kEntryLength{8, 4};
constexpr Field kTail{12, 4};
constexpr Field kSequenceNumber{16, 8};
constexpr Field kDescriptorCount{24, 4};
constexpr Field kLogGuid{32, 16};
constexpr Field kFlushedFileOffset{48, 8};
constexpr Field kLastFileOffset{56, 8};
constexpr std::uint64_t kEntryHeaderBytes = 64;

constexpr std::uint64_t kDescriptorBytes = 32;
constexpr Field kTrailingBytes{4, 4};
constexpr Field kLeadingBytes{8, 8};
constexpr Field kZeroLength{8, 8};
constexpr Field kFileOffset{16, 8};
constexpr Field kDescriptorSequence{24, 8};

// In a data sector these stand in place of the bytes that its descriptor keeps.
constexpr Field kSequenceHigh{4, 4};
constexpr Field kSequenceLow{4092, 4};

constexpr auto kCrcTable = [] {
  constexpr std::uint32_t kCastagnoliReversed = 0x82F63B78;
  std::array<std::uint32_t, 256> table{};
  for (std::uint32_t byte = 0; byte < table.size(); ++byte) {
    std::uint32_t value = byte;
    for (int step = 0; step < 8; ++step) value = value >> 1 ^ (value & 1) * kCastagnoliReversed;
    table[byte] = value;
  }
  return table;
}();

std::uint32_t extend_crc(std::uint32_t crc, Bytes bytes) {
  for (const std::uint8_t byte : bytes) crc = crc >> 8 ^ kCrcTable[(crc ^ byte) & 0xFF];
  return crc;
}

struct LogEntry {
  Extent place;  ///< in the log, around whose end it may wrap
  Offset tail = 0;
  std::uint64_t flushed_size = 0;
  std::uint64_t file_size = 0;
  std::vector<Patch> patches;
};

using LogEntries = std::map<std::uint64_t, LogEntry>;  // by sequence number

/// Absent unless all its parts belong together.
std::optional<std::vector<Patch>> patches_of(Bytes entry) {
  const std::uint64_t sequence = kSequenceNumber.little(entry);
  const std::uint64_t end = kEntryHeaderBytes + kDescriptorCount.little(entry) * kDescriptorBytes;
  if (end > entry.size()) return {};
  Bytes data = entry.subspan(divide_up(end, kLogSectorBytes) * kLogSectorBytes);
  std::vector<Patch> patches;
  for (std::uint64_t at = kEntryHeaderBytes; at < end; at += kDescriptorBytes) {
    const Bytes descriptor = entry.subspan(at, kDescriptorBytes);
    const Offset target = kFileOffset.little(descriptor);
    if (kDescriptorSequence.little(descriptor) != sequence || target > kLargestDisk) return {};
    if (holds(descriptor, 0, "zero")) {
      const std::uint64_t length = kZeroLength.little(descriptor);
      if (length > kLargestDisk) return {};
      if (length != 0) patches.push_back({{target, length}, {}});
      continue;
    }
    if (!holds(descriptor, 0, "desc") || !holds(data, 0, "data")) return {};
    if ((kSequenceHigh.little(data) << 32 | kSequenceLow.little(data)) != sequence) return {};
    Buffer sector(data.data(), data.data() + kLogSectorBytes);
    std::ranges::copy(kLeadingBytes.in(descriptor), sector.data());
    std::ranges::copy(kTrailingBytes.in(descriptor), sector.data() + kSequenceLow.offset);
    patches.push_back({{target, kLogSectorBytes}, std::move(sector)});
    data = data.subspan(kLogSectorBytes);
  }
  return patches;
}

LogEntries find_entries(const DiskFile& file, Bytes log, Bytes guid) {
  LogEntries entries;
  std::uint64_t checked_bytes = 0;
  for (Offset at = 0; at < log.size(); at += kLogSectorBytes) {
    const Bytes rest = log.subspan(at);
    if (!holds(rest, 0, "loge") || !std::ranges::equal(kLogGuid.in(rest), guid)) continue;
    const std::uint64_t length = kEntryLength.little(rest);
    if (length == 0 || length % kLogSectorBytes != 0 || length > log.size()) continue;
    checked_bytes += length;
    if (checked_bytes > kMostPassesOverLog * log.size()) throw file.damaged("the entries of its log overlap");
    Buffer entry(rest.data(), rest.data() + std::min<std::uint64_t>(length, rest.size()));
    entry.insert(entry.end(), log.data(), log.data() + (length - entry.size()));
    if (!is_intact_vhdx_record(entry, "loge")) continue;
    if (auto patches = patches_of(entry)) {
      entries[kSequenceNumber.little(entry)] = {{at, length},
                                                kTail.little(entry),
                                                kFlushedFileOffset.little(entry),
                                                kLastFileOffset.little(entry),
                                                std::move(*patches)};
    }
  }
  return entries;
}

struct Sequence {
  std::uint64_t tail = 0;
  std::uint64_t head = 0;
};

/// The latest entry that an unbroken row of entries leads to from the tail that it names.
std::optional<Sequence> active_sequence(const LogEntries& entries, std::uint64_t log_bytes) {
  std::optional<Sequence> active;
  std::map<Offset, std::uint64_t> row;  // sequence numbers by their place
  std::uint64_t next_number = 0;
  Offset next_place = 0;
  for (const auto& [number, entry] : entries) {
    if (number != next_number || entry.place.offset != next_place) row.clear();
    row[entry.place.offset] = number;
    next_number = number + 1;
    next_place = entry.place.end() % log_bytes;
    if (const auto tail = row.find(entry.tail); tail != row.end()) active = Sequence{tail->second, number};
  }
  return active;
}

}  // namespace
}  // namespace vhdx_log

bool is_intact_vhdx_record(Bytes record, std::string_view signature) {
  using vhdx_log::extend_crc;
  using vhdx_log::kChecksum;
  if (!holds(record, 0, signature)) return false;
  std::uint32_t crc = extend_crc(~std::uint32_t{0}, record.first(kChecksum.offset));
  crc = extend_crc(crc, Buffer(kChecksum.size));
  crc = ~extend_crc(crc, record.subspan(kChecksum.offset + kChecksum.size));
  return crc == kChecksum.little(record);
}

std::size_t replay_vhdx_log(DiskFile& file, Extent log, Bytes guid) {
  if (log.length % vhdx_log::kLogSectorBytes != 0) throw file.damaged("the length of its log is impossible");
  if (log.length > vhdx_log::kLongestLog) throw file.unsupported("a pending log of more than 32 MiB");
  auto entries = vhdx_log::find_entries(file, file.require(log, "log"), guid);
  // The header names a log before its first entry is written.
  if (entries.empty()) return 0;
  const auto active = vhdx_log::active_sequence(entries, log.length);
  if (!active) throw file.damaged("its log has to be replayed, but entries are missing from it");
  std::vector<Patch> patches;
  std::size_t count = 0;
  for (auto& [number, entry] : entries) {
    if (number < active->tail || number > active->head) continue;
    for (Patch& patch : entry.patches) patches.push_back(std::move(patch));
    ++count;
  }
  // A file shorter than it is known to have been was cut: what it lacks is lost, and not zeros.
  const vhdx_log::LogEntry& head = entries.at(active->head);
  const bool is_cut = file.size() < head.flushed_size;
  file.overlay(std::move(patches), is_cut ? file.size() : std::min(head.file_size, kLargestDisk));
  return count;
}

}  // namespace fatinspect::vdisk
