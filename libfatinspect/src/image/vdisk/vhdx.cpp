// Microsoft's VHDX. One table points to the blocks, and after each chunk of them to a bitmap of the sectors that a
// differencing disk holds. Numbers are little-endian.
#include <fmt/core.h>

#include <array>

#include "image/vdisk/layer.hpp"
#include "image/vdisk/vhdx_log.hpp"
#include "text/unicode.hpp"

namespace fatinspect::vdisk {
namespace vhdx {
namespace {

constexpr std::uint64_t kKiB = 1024;
constexpr std::uint64_t kMiB = kKiB * kKiB;

constexpr std::array<Offset, 2> kHeaderOffsets{64 * kKiB, 128 * kKiB};
constexpr std::uint64_t kHeaderBytes = 4 * kKiB;
constexpr Field kSequenceNumber{8, 8};
constexpr Field kDataWriteGuid{32, 16};
constexpr Field kLogGuid{48, 16};
constexpr Field kLogVersion{64, 2};
constexpr Field kVersion{66, 2};
constexpr Field kLogLength{68, 4};
constexpr Field kLogOffset{72, 8};

// The region table and the metadata table are alike in these.
constexpr std::uint64_t kTableBytes = 64 * kKiB;
constexpr std::uint64_t kRowBytes = 32;
constexpr std::uint64_t kMostRows = 2047;
constexpr Field kRowGuid{0, 16};

constexpr std::array<Offset, 2> kRegionTableOffsets{192 * kKiB, 256 * kKiB};
constexpr Field kRegionCount{8, 4};
constexpr std::uint64_t kFirstRegion = 16;
constexpr Field kRegionOffset{16, 8};
constexpr Field kRegionLength{24, 4};
constexpr Field kRegionFlags{28, 4};
constexpr std::uint64_t kRegionIsRequired = bit(0);
constexpr std::string_view kBlockTableRegion = "{2dc27766-f623-4200-9d64-115e9bfd4a08}";
constexpr std::string_view kMetadataRegion = "{8b7ca206-4790-4b9a-b8fe-575f050f886e}";

constexpr Field kItemCount{10, 2};
constexpr std::uint64_t kFirstItem = 32;
constexpr Field kItemOffset{16, 4};
constexpr Field kItemLength{20, 4};
constexpr Field kItemFlags{24, 4};
constexpr std::uint64_t kItemIsUsers = bit(0);
constexpr std::uint64_t kItemIsRequired = bit(2);
constexpr std::string_view kFileParameters = "{caa16737-fa36-4d43-b3b6-33f0aa44e76b}";
constexpr std::string_view kVirtualDiskSize = "{2fa54224-cd1b-4876-b211-5dbed83bf4b8}";
constexpr std::string_view kVirtualDiskId = "{beca12ab-b2e6-4523-93ef-c309e000c746}";
constexpr std::string_view kLogicalSectorSize = "{8141bf1d-a96f-4709-ba47-f233a8faab5f}";
constexpr std::string_view kPhysicalSectorSize = "{cda348c7-445d-4471-9cc9-e9885251c556}";
constexpr std::string_view kParentLocator = "{a8d35f2d-b30b-454d-abf7-d3d84834ab0c}";
constexpr std::array kKnownItems{kFileParameters,    kVirtualDiskSize,    kVirtualDiskId,
                                 kLogicalSectorSize, kPhysicalSectorSize, kParentLocator};
constexpr Field kBlockSize{0, 4};
constexpr Field kFileFlags{4, 4};
constexpr std::uint64_t kHasParent = bit(1);
constexpr Field kDiskSize{0, 8};
constexpr Field kSectorSize{0, 4};
constexpr std::uint64_t kLargestVhdx = bit(46);

constexpr std::string_view kVhdxLocatorType = "{b04aefb7-d19e-4a81-b789-25b8e9445913}";
constexpr Field kLocatorType{0, 16};
constexpr Field kPairCount{18, 2};
constexpr std::uint64_t kFirstPair = 20;
constexpr std::uint64_t kPairBytes = 12;
constexpr std::uint64_t kMostPairs = 64;  // five keys are defined
constexpr Field kKeyOffset{0, 4};
constexpr Field kValueOffset{4, 4};
constexpr Field kKeyLength{8, 2};
constexpr Field kValueLength{10, 2};

constexpr Field kBlockEntry{0, 8};
constexpr std::uint64_t kStateMask = 7;
constexpr std::uint64_t kSectorsInChunk = bit(23);
// In the order of their numbers. Drafts of the format gave `unmapped` the number 5.
enum class State { not_present, undefined, zero, unmapped, invalid, old_unmapped, present, partly_present };

using Directory = std::map<std::string, Extent, std::less<>>;  // places in the file, by GUID

std::string guid_text(Bytes guid) {
  return fmt::format("{{{:08x}-{:04x}-{:04x}-{}-{}}}", little_endian(guid.first(4)), little_endian(guid.subspan(4, 2)),
                     little_endian(guid.subspan(6, 2)), to_hex(guid.subspan(8, 2)), to_hex(guid.subspan(10)));
}

Buffer read_current_header(const DiskFile& file) {
  Buffer current;
  for (const Offset offset : kHeaderOffsets) {
    Buffer header(kHeaderBytes);
    if (!file.read(offset, header) || !is_intact_vhdx_record(header, "head")) continue;
    if (current.empty() || kSequenceNumber.little(header) > kSequenceNumber.little(current)) current = header;
  }
  if (current.empty()) throw file.damaged("it has no VHDX header with a right checksum");
  if (kVersion.little(current) != 1) throw file.unsupported("an unknown version of VHDX");
  return current;
}

Directory read_regions(const DiskFile& file) {
  for (const Offset offset : kRegionTableOffsets) {
    Buffer table(kTableBytes);
    if (!file.read(offset, table) || !is_intact_vhdx_record(table, "regi")) continue;
    if (kRegionCount.little(table) > kMostRows) continue;
    Directory regions;
    for (std::uint64_t index = 0; index < kRegionCount.little(table); ++index) {
      const Bytes row = Bytes{table}.subspan(kFirstRegion + index * kRowBytes);
      const std::string guid = guid_text(kRowGuid.in(row));
      if (guid == kBlockTableRegion || guid == kMetadataRegion) {
        regions[guid] = {kRegionOffset.little(row), kRegionLength.little(row)};
      } else if ((kRegionFlags.little(row) & kRegionIsRequired) != 0) {
        throw file.unsupported("the unknown region " + guid);
      }
    }
    if (regions.size() == 2) return regions;
  }
  throw file.damaged("it has no whole region table with a right checksum");
}

Directory read_items(const DiskFile& file, Extent region) {
  const Buffer table = file.require({region.offset, kTableBytes}, "metadata table");
  if (!holds(table, 0, "metadata") || kItemCount.little(table) > kMostRows) {
    throw file.damaged("its metadata table is damaged");
  }
  Directory items;
  for (std::uint64_t index = 0; index < kItemCount.little(table); ++index) {
    const Bytes row = Bytes{table}.subspan(kFirstItem + index * kRowBytes);
    const std::string guid = guid_text(kRowGuid.in(row));
    const std::uint64_t flags = kItemFlags.little(row);
    if ((flags & kItemIsUsers) == 0 && std::ranges::find(kKnownItems, guid) != kKnownItems.end()) {
      items[guid] = {region.offset + kItemOffset.little(row), kItemLength.little(row)};
    } else if ((flags & kItemIsRequired) != 0) {
      throw file.unsupported("the unknown metadata item " + guid);
    }
  }
  return items;
}

/// At least as far as the field `last`.
Buffer read_item(const DiskFile& file, const Directory& items, std::string_view guid, Field last) {
  const auto item = items.find(guid);
  if (item == items.end() || item->second.length < last.offset + last.size || item->second.length > kMiB) {
    throw file.damaged(fmt::format("its metadata item {} is missing, or has an impossible length", guid));
  }
  return file.require(item->second, "metadata");
}

ParentLink read_parent_link(const DiskFile& file, Bytes locator) {
  if (guid_text(kLocatorType.in(locator)) != kVhdxLocatorType) throw file.unsupported("an unknown parent locator");
  const auto part = [&](std::uint64_t offset, std::uint64_t length) {
    if (offset + length > locator.size()) throw file.damaged("its parent locator is damaged");
    return locator.subspan(offset, length);
  };
  if (kPairCount.little(locator) > kMostPairs) throw file.damaged("its parent locator has too many entries");
  std::map<std::string, std::string> values;
  for (std::uint64_t index = 0; index < kPairCount.little(locator); ++index) {
    const Bytes pair = part(kFirstPair + index * kPairBytes, kPairBytes);
    values[from_utf16le(part(kKeyOffset.little(pair), kKeyLength.little(pair)))] =
        from_utf16le(part(kValueOffset.little(pair), kValueLength.little(pair)));
  }
  ParentLink link{{values["relative_path"], values["volume_path"], values["absolute_win32_path"]},
                  Format::vhdx,
                  {to_lower(values["parent_linkage"]), to_lower(values["parent_linkage2"])}};
  std::erase(link.names, "");
  std::erase(link.identities, "");
  if (link.identities.empty()) throw file.damaged("its parent locator does not identify the parent");
  return link;
}

class VhdxLayer final : public Layer {
 public:
  explicit VhdxLayer(DiskFile file) : file_(std::move(file)) {
    const Buffer header = read_current_header(file_);
    info_.identities = {guid_text(kDataWriteGuid.in(header))};
    if (!is_zero(kLogGuid.in(header))) {
      if (kLogVersion.little(header) != 0) throw file_.unsupported("an unknown version of the VHDX log");
      const Extent log{kLogOffset.little(header), kLogLength.little(header)};
      const std::size_t count = replay_vhdx_log(file_, log, kLogGuid.in(header));
      if (count != 0) info_.details.emplace_back("log_entries_replayed", std::to_string(count));
    }
    const Directory regions = read_regions(file_);
    read_metadata(read_items(file_, regions.find(kMetadataRegion)->second));
    table_ = regions.find(kBlockTableRegion)->second;
    const std::uint64_t blocks = divide_up(info_.size, block_bytes_);
    if (blocks != 0 && index_of(blocks - 1) >= table_.length / kBlockEntry.size) {
      throw file_.damaged("its block table does not fit the size of its disk");
    }
    if (!file_.contains(table_)) throw file_.damaged("the file ends before its block table does");
  }

  [[nodiscard]] Piece locate(Offset offset) const override {
    const std::uint64_t block = offset / block_bytes_;
    const std::uint64_t in_block = offset % block_bytes_;
    const std::uint64_t rest = block_bytes_ - in_block;
    const Block found = block_at(index_of(block));
    if (found.state == State::invalid) return {Piece::Kind::lost, rest};
    if (found.state == State::not_present) return {Piece::Kind::inherited, rest};
    if (found.state == State::present) return {Piece::Kind::stored, rest, &file_, found.offset + in_block};
    if (found.state != State::partly_present) return {Piece::Kind::zeros, rest};

    const Block bits = block_at(block / chunk_blocks_ * (chunk_blocks_ + 1) + chunk_blocks_);
    if (!info_.parent || bits.state != State::present) return {Piece::Kind::lost, rest};
    const std::uint64_t sector = offset / sector_bytes_ % kSectorsInChunk;
    const Bytes bitmap = file_.entries({bits.offset + sector / 8, divide_up(rest, sector_bytes_ * 8)});
    if (bitmap.empty()) return {Piece::Kind::lost, rest};
    const BitRun run = run_of_bits(bitmap, sector % 8, BitOrder::lowest_first);
    const std::uint64_t length = std::min(rest, run.count * sector_bytes_ - offset % sector_bytes_);
    if (!run.is_set) return {Piece::Kind::inherited, length};
    return {Piece::Kind::stored, length, &file_, found.offset + in_block};
  }

 private:
  struct Block {
    State state = State::invalid;
    Offset offset = 0;
  };

  [[nodiscard]] std::uint64_t index_of(std::uint64_t block) const { return block + block / chunk_blocks_; }

  [[nodiscard]] Block block_at(std::uint64_t index) const {
    if (index >= table_.length / kBlockEntry.size) return {};
    const Bytes bytes = file_.entries({table_.offset + index * kBlockEntry.size, kBlockEntry.size});
    if (bytes.size() < kBlockEntry.size) return {};
    const std::uint64_t entry = kBlockEntry.little(bytes);
    const Block block{static_cast<State>(entry & kStateMask), entry - entry % kMiB};
    const bool has_data = block.state == State::present || block.state == State::partly_present;
    if (has_data && (block.offset == 0 || block.offset >= file_.size())) return {};
    return block;
  }

  void read_metadata(const Directory& items) {
    const Buffer parameters = read_item(file_, items, kFileParameters, kFileFlags);
    block_bytes_ = kBlockSize.little(parameters);
    info_.size = kDiskSize.little(read_item(file_, items, kVirtualDiskSize, kDiskSize));
    sector_bytes_ = kSectorSize.little(read_item(file_, items, kLogicalSectorSize, kSectorSize));
    if (!is_power_of_two_in(block_bytes_, kMiB, 256 * kMiB) || info_.size > kLargestVhdx ||
        (sector_bytes_ != kSectorBytes && sector_bytes_ != 4 * kKiB)) {
      throw file_.damaged("the size of its sectors, its blocks or its disk is impossible");
    }
    if (sector_bytes_ != kSectorBytes) info_.sector_size = static_cast<std::uint32_t>(sector_bytes_);
    chunk_blocks_ = kSectorsInChunk * sector_bytes_ / block_bytes_;
    if ((kFileFlags.little(parameters) & kHasParent) != 0) {
      info_.parent = read_parent_link(file_, read_item(file_, items, kParentLocator, kPairCount));
    }
  }

  DiskFile file_;
  Extent table_;
  std::uint64_t block_bytes_ = 0;
  std::uint64_t sector_bytes_ = 0;
  std::uint64_t chunk_blocks_ = 0;
};

}  // namespace
}  // namespace vhdx

std::unique_ptr<Layer> open_vhdx(DiskFile file) { return std::make_unique<vhdx::VhdxLayer>(std::move(file)); }

}  // namespace fatinspect::vdisk
