// Microsoft's VHD. A fixed one is the disk and a footer. In the others a table points to blocks, each of which starts
// with a bitmap of the sectors that it holds. Numbers are big-endian.
#include <fmt/core.h>

#include <charconv>
#include <numeric>

#include "image/vdisk/layer.hpp"
#include "text/code_page.hpp"
#include "text/unicode.hpp"

namespace fatinspect::vdisk {
namespace vhd {
namespace {

constexpr std::uint64_t kFooterBytes = 512;
constexpr Field kHeaderOffset{16, 8};
constexpr Field kCurrentSize{48, 8};
constexpr Field kDiskType{60, 4};
constexpr Field kFooterChecksum{64, 4};
constexpr Field kUniqueId{68, 16};
constexpr std::uint64_t kFixed = 2;
constexpr std::uint64_t kDynamic = 3;
constexpr std::uint64_t kDifferencing = 4;

constexpr std::uint64_t kHeaderBytes = 1024;
constexpr Field kTableOffset{16, 8};
constexpr Field kTableEntries{28, 4};
constexpr Field kBlockSize{32, 4};
constexpr Field kHeaderChecksum{36, 4};
constexpr Field kParentId{40, 16};
constexpr Field kParentName{64, 512};
constexpr Field kLocators{576, 192};

constexpr std::size_t kLocatorBytes = 24;
constexpr Field kPlatformCode{0, 4};
constexpr Field kLocatorLength{8, 4};
constexpr Field kLocatorOffset{16, 8};
// Windows' longest path, in UTF-16.
constexpr std::uint64_t kLongestLocator = 65536;
constexpr unsigned kWesternCodePage = 1252;

constexpr Field kBlockSector{0, 4};
constexpr std::uint64_t kNoBlock = 0xFFFFFFFF;
// The largest disk, 2040 GiB, has a quarter of these in the smallest blocks in use, of 512 KiB.
constexpr std::uint64_t kMostBlocks = bit(24);

bool is_intact(Bytes record, std::string_view cookie, Field checksum) {
  const auto sum = [](Bytes bytes) { return std::accumulate(bytes.begin(), bytes.end(), std::uint32_t{0}); };
  const std::uint32_t expected = ~(sum(record) - sum(checksum.in(record)));
  return holds(record, 0, cookie) && checksum.big(record) == expected;
}

Buffer read_footer(const DiskFile& file) {
  Buffer footer(kFooterBytes);
  if (file.size() >= kFooterBytes && file.read(file.size() - kFooterBytes, footer) &&
      is_intact(footer, "conectix", kFooterChecksum)) {
    return footer;
  }
  // All but fixed disks start with a copy.
  if (file.read(0, footer) && is_intact(footer, "conectix", kFooterChecksum) && kDiskType.big(footer) != kFixed) {
    return footer;
  }
  throw file.damaged("it has no VHD footer with a right checksum");
}

std::string from_utf16be(Bytes bytes) {
  Buffer swapped{bytes.begin(), bytes.end()};
  for (std::size_t at = 0; at + 1 < swapped.size(); at += 2) std::swap(swapped[at], swapped[at + 1]);
  return from_utf16le(swapped);
}

std::string without_url_escapes(std::string_view url) {
  std::string text;
  while (!url.empty()) {
    std::uint8_t value = 0;
    const bool is_escape =
        url.size() >= 3 && url[0] == '%' && std::from_chars(&url[1], url.data() + 3, value, 16).ptr == url.data() + 3;
    text += is_escape ? static_cast<char>(value) : url[0];
    url.remove_prefix(is_escape ? 3 : 1);
  }
  return text;
}

/// Empty for an unused or damaged locator, and for a Mac OS alias, which is no path.
std::string path_in_locator(const DiskFile& file, Bytes locator) {
  if (kLocatorLength.big(locator) > kLongestLocator) return {};
  Buffer data(kLocatorLength.big(locator));
  if (!file.read(kLocatorOffset.big(locator), data)) return {};
  const std::string_view code = as_text(kPlatformCode.in(locator));
  if (code == "W2ru" || code == "W2ku") return from_utf16le(data);
  if (code == "MacX") return without_url_escapes(text_before_nul(data));
  if (code != "Wi2r" && code != "Wi2k") return {};
  const CodePage page = CodePage::exists(kWesternCodePage) ? CodePage{kWesternCodePage} : CodePage{};
  return page.decode(as_bytes(text_before_nul(data)));
}

ParentLink read_parent_link(const DiskFile& file, Bytes header) {
  ParentLink link{{}, Format::vhd, {"ID " + to_hex(kParentId.in(header))}};
  for (Bytes rest = kLocators.in(header); !rest.empty(); rest = rest.subspan(kLocatorBytes)) {
    link.names.push_back(path_in_locator(file, rest));
  }
  link.names.push_back(from_utf16be(kParentName.in(header)));
  std::erase(link.names, "");
  return link;
}

class VhdLayer final : public Layer {
 public:
  explicit VhdLayer(DiskFile file) : file_(std::move(file)) {
    const Buffer footer = read_footer(file_);
    info_.size = kCurrentSize.big(footer);
    info_.identities = {"ID " + to_hex(kUniqueId.in(footer))};
    const std::uint64_t type = kDiskType.big(footer);
    if (type == kFixed) {
      if (info_.size > file_.size() - kFooterBytes) throw file_.damaged("it is shorter than the disk that it states");
      return;
    }
    if (type != kDynamic && type != kDifferencing) throw file_.damaged(fmt::format("there is no VHD type {}", type));
    const Buffer header = file_.require({kHeaderOffset.big(footer), kHeaderBytes}, "dynamic header");
    if (!is_intact(header, "cxsparse", kHeaderChecksum)) throw file_.damaged("its dynamic header fails its checksum");
    check_table(header);
    if (type == kDifferencing) info_.parent = read_parent_link(file_, header);
  }

  [[nodiscard]] Piece locate(Offset offset) const override {
    if (block_bytes_ == 0) return {Piece::Kind::stored, info_.size - offset, &file_, offset};
    const std::uint64_t in_block = offset % block_bytes_;
    const std::uint64_t rest = block_bytes_ - in_block;
    const Bytes entry = file_.entries({table_ + offset / block_bytes_ * kBlockSector.size, kBlockSector.size});
    if (entry.size() < kBlockSector.size || kBlockSector.big(entry) == 0) return {Piece::Kind::lost, rest};
    if (kBlockSector.big(entry) == kNoBlock) return {Piece::Kind::inherited, rest};

    const Offset block = kBlockSector.big(entry) * kSectorBytes;
    const std::uint64_t bitmap_bytes = divide_up(block_bytes_ / kSectorBytes, 8);
    const std::uint64_t sector = in_block / kSectorBytes;
    const Bytes bitmap = file_.entries({block + sector / 8, bitmap_bytes - sector / 8});
    if (bitmap.empty()) return {Piece::Kind::lost, rest};
    const BitRun run = run_of_bits(bitmap, sector % 8, BitOrder::highest_first);
    const std::uint64_t length = std::min(rest, run.count * kSectorBytes - offset % kSectorBytes);
    if (!run.is_set) return {Piece::Kind::inherited, length};
    return {Piece::Kind::stored, length, &file_,
            block + divide_up(bitmap_bytes, kSectorBytes) * kSectorBytes + in_block};
  }

 private:
  void check_table(Bytes header) {
    block_bytes_ = kBlockSize.big(header);
    if (!is_power_of_two_in(block_bytes_, kSectorBytes, bit(31))) throw file_.damaged("its block size is impossible");
    const std::uint64_t needed = divide_up(info_.size, block_bytes_);
    if (needed > std::min(kTableEntries.big(header), kMostBlocks)) {
      throw file_.damaged("its block table does not fit the size of its disk");
    }
    table_ = kTableOffset.big(header);
    const Buffer table = file_.require({table_, needed * kBlockSector.size}, "block table");
    std::uint64_t blocks = 0;
    for (std::size_t at = 0; at < table.size(); at += kBlockSector.size) {
      const std::uint64_t sector = kBlockSector.big(Bytes{table}.subspan(at));
      if (sector != 0 && sector != kNoBlock && sector * kSectorBytes < file_.size()) ++blocks;
    }
    file_.require_room(blocks, block_bytes_, "blocks");
  }

  DiskFile file_;
  std::uint64_t block_bytes_ = 0;  // 0 for a fixed disk
  Offset table_ = 0;
};

}  // namespace
}  // namespace vhd

std::unique_ptr<Layer> open_vhd(DiskFile file) { return std::make_unique<vhd::VhdLayer>(std::move(file)); }

}  // namespace fatinspect::vdisk
