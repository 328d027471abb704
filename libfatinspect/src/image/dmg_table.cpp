#include "image/dmg_table.hpp"

#include <fmt/core.h>

#include <array>

namespace fatinspect::dmg {
namespace {

constexpr std::uint64_t kSectorBytes = 512;

// The trailer, "koly".
constexpr HeaderSlot kDataForkOffset{24, 8};
constexpr HeaderSlot kDataForkLength{32, 8};
constexpr HeaderSlot kResourceForkOffset{40, 8};
constexpr HeaderSlot kResourceForkLength{48, 8};
constexpr HeaderSlot kSegmentCount{60, 4};
constexpr HeaderSlot kPlistOffset{216, 8};
constexpr HeaderSlot kPlistLength{224, 8};
constexpr HeaderSlot kDiskSectors{492, 8};

// A resource fork's header, and what stands before each resource.
constexpr HeaderSlot kResourcesOffset{0, 4};
constexpr HeaderSlot kResourcesLength{8, 4};
constexpr HeaderSlot kResourceLength{0, 4};

// The table of one partition, "mish", and each of its entries.
constexpr HeaderSlot kTableFirstSector{8, 8};
constexpr HeaderSlot kTableDataOffset{24, 8};
constexpr HeaderSlot kTableEntryCount{200, 4};
constexpr HeaderSlot kEntryType{0, 4};
constexpr HeaderSlot kEntryFirstSector{8, 8};
constexpr HeaderSlot kEntrySectors{16, 8};
constexpr HeaderSlot kEntryOffset{24, 8};
constexpr HeaderSlot kEntryLength{32, 8};

constexpr std::uint64_t kZeros = 0;
constexpr std::uint64_t kRaw = 1;
constexpr std::uint64_t kFreeSpace = 2;
constexpr std::uint64_t kZlib = 0x80000005;
constexpr std::uint64_t kComment = 0x7FFFFFFE;
constexpr std::uint64_t kTerminator = 0xFFFFFFFF;
constexpr auto kOtherCompressions = std::to_array<std::pair<std::uint64_t, std::string_view>>(
    {{0x80000004, "ADC"}, {0x80000006, "bzip2"}, {0x80000007, "LZFSE"}, {0x80000008, "LZMA"}});

// Enough for 2 TiB in hdiutil's blocks of 1 MiB.
constexpr std::uint64_t kLongestTables = std::uint64_t{192} << 20;
// A block is inflated whole; hdiutil's hold 1 MiB.
constexpr std::uint64_t kLargestInflated = std::uint64_t{64} << 20;
// Keeps sums of offsets within 64 bits.
constexpr Offset kFurthest = Offset{1} << 60;

constexpr std::string_view kConvert = "convert it first (hdiutil convert -format UDTO)";

/// Passes over white space and padding.
Buffer decode_base64(std::string_view text) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  constexpr unsigned kDigitBits = 6;
  Buffer bytes;
  std::size_t bits = 0;
  unsigned held = 0;
  for (const char character : text) {
    const std::size_t digit = kDigits.find(character);
    if (digit == std::string_view::npos) continue;
    bits = bits << kDigitBits | digit;
    held += kDigitBits;
    if (held < 8) continue;
    held -= 8;
    bytes.push_back(static_cast<std::uint8_t>(bits >> held));
  }
  return bytes;
}

/// Takes the text up to `closing` off the front of `text`, and gives what follows `opening` in it.
std::optional<std::string_view> take_between(std::string_view& text, std::string_view opening,
                                             std::string_view closing) {
  const std::size_t start = text.find(opening);
  if (start == std::string_view::npos) return {};
  text.remove_prefix(start + opening.size());
  const std::size_t end = text.find(closing);
  if (end == std::string_view::npos) return {};
  const std::string_view inside = text.substr(0, end);
  text.remove_prefix(end + closing.size());
  return inside;
}

class TableReader {
 public:
  explicit TableReader(const PartFile& file) : file_(file) {}

  BlockTable run() {
    const auto trailer = file_.read({file_.size() - kSectorBytes, kSectorBytes});
    if (!trailer) throw file_.refusal("its DMG trailer is unreadable");
    if (kSegmentCount.big(*trailer) > 1) throw file_.refusal(fmt::format("it is one part of a DMG; {}", kConvert));
    data_fork_ = {kDataForkOffset.big(*trailer), kDataForkLength.big(*trailer)};
    if (!file_.covers(data_fork_)) throw file_.refusal("its DMG data reaches beyond the end of the file");
    const std::uint64_t stated_bytes = to_bytes(kDiskSectors.big(*trailer));
    if (const Extent plist{kPlistOffset.big(*trailer), kPlistLength.big(*trailer)}; plist.length != 0) {
      take_plist(as_text(read_tables(plist)));
    } else if (const Extent fork{kResourceForkOffset.big(*trailer), kResourceForkLength.big(*trailer)};
               fork.length != 0) {
      take_resource_fork(read_tables(fork));
    } else if (stated_bytes != 0 && stated_bytes == data_fork_.length) {
      blocks_.push_back({.kind = Block::Kind::raw, .disk = {0, stated_bytes}, .stored = data_fork_});
    }
    if (blocks_.empty()) throw file_.refusal("it has no DMG block table");
    std::ranges::sort(blocks_, {}, [](const Block& block) { return block.disk.offset; });
    const auto overlap = std::ranges::adjacent_find(
        blocks_, [](const Block& one, const Block& next) { return one.disk.end() > next.disk.offset; });
    if (overlap != blocks_.end())
      throw file_.refusal(fmt::format("two DMG blocks hold sector {}", overlap[1].disk.offset / kSectorBytes));
    return {.disk_bytes = std::max(stated_bytes, blocks_.back().disk.end()), .blocks = std::move(blocks_)};
  }

 private:
  [[nodiscard]] Error damaged() const { return file_.refusal("its DMG block table is damaged"); }

  [[nodiscard]] std::uint64_t to_bytes(std::uint64_t sectors) const {
    if (sectors > kFurthest / kSectorBytes) throw damaged();
    return sectors * kSectorBytes;
  }

  [[nodiscard]] Offset checked(Offset offset) const {
    if (offset > kFurthest) throw damaged();
    return offset;
  }

  [[nodiscard]] Buffer read_tables(Extent extent) const {
    if (!file_.covers(extent)) throw file_.refusal("its DMG block table lies beyond the end of the file");
    if (extent.length > kLongestTables)
      throw file_.refusal(fmt::format("its DMG block table is too long; {}", kConvert));
    auto bytes = file_.read(extent);
    if (!bytes) throw damaged();
    return std::move(*bytes);
  }

  void take_plist(std::string_view plist) {
    std::string_view tables = take_between(plist, "<key>blkx</key>", "</array>").value_or("");
    while (const auto text = take_between(tables, "<data>", "</data>")) take_partition(decode_base64(*text));
  }

  /// Images from before Mac OS X 10.2 have the tables only here.
  void take_resource_fork(Bytes fork) {
    if (fork.size() < kResourcesLength.end()) throw damaged();
    const Extent resources{kResourcesOffset.big(fork), kResourcesLength.big(fork)};
    if (resources.end() > fork.size()) throw damaged();
    for (Bytes rest = fork.subspan(resources.offset, resources.length); rest.size() >= kResourceLength.end();) {
      const std::uint64_t length = kResourceLength.big(rest);
      rest = rest.subspan(kResourceLength.end());
      if (length > rest.size()) throw damaged();
      if (holds(rest.first(length), 0, "mish")) take_partition(rest.first(length));
      rest = rest.subspan(length);
    }
  }

  void take_partition(Bytes table) {
    if (!holds(table, 0, "mish") || table.size() < kTableEntryCount.end()) throw damaged();
    const Bytes entries = table.subspan(kTableEntryCount.end());
    const std::uint64_t count = kTableEntryCount.big(table);
    if (count > entries.size() / kEntryLength.end()) throw damaged();
    for (std::size_t index = 0; index < count; ++index) {
      const Bytes entry = entries.subspan(index * kEntryLength.end());
      const std::uint64_t type = kEntryType.big(entry);
      if (type == kComment || type == kTerminator || kEntrySectors.big(entry) == 0) continue;
      Block block{.kind = kind_of(type),
                  .disk = {to_bytes(kTableFirstSector.big(table)) + to_bytes(kEntryFirstSector.big(entry)),
                           to_bytes(kEntrySectors.big(entry))}};
      if (block.kind != Block::Kind::zeros) {
        block.stored = {data_fork_.offset + checked(kTableDataOffset.big(table)) + checked(kEntryOffset.big(entry)),
                        checked(kEntryLength.big(entry))};
      }
      if (block.kind == Block::Kind::raw && block.stored.length < block.disk.length) throw damaged();
      if (block.kind == Block::Kind::zlib && std::max(block.disk.length, block.stored.length / 2) > kLargestInflated)
        throw file_.refusal(fmt::format("a compressed DMG block is too large; {}", kConvert));
      blocks_.push_back(block);
    }
  }

  [[nodiscard]] Block::Kind kind_of(std::uint64_t type) const {
    if (type == kZeros || type == kFreeSpace) return Block::Kind::zeros;
    if (type == kRaw) return Block::Kind::raw;
    if (type == kZlib) return Block::Kind::zlib;
    for (const auto& [other, name] : kOtherCompressions) {
      if (type == other) throw file_.refusal(fmt::format("it is a DMG compressed with {}; {}", name, kConvert));
    }
    throw file_.refusal(fmt::format("it has DMG blocks of the unknown type {:#x}; {}", type, kConvert));
  }

  const PartFile& file_;
  Extent data_fork_;
  std::vector<Block> blocks_;
};

}  // namespace

BlockTable read_table(const PartFile& file) { return TableReader{file}.run(); }

}  // namespace fatinspect::dmg
