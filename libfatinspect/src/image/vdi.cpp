// VirtualBox disks (VDI): a header, a map with an entry for each block, and the blocks.
#include <fmt/core.h>

#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "image/part_file.hpp"

namespace fatinspect::vdi {
namespace {

constexpr HeaderSlot kMajorVersion{0x46, 2};
constexpr HeaderSlot kImageType{0x4C, 4};
constexpr HeaderSlot kMapOffset{0x154, 4};
constexpr HeaderSlot kDataOffset{0x158, 4};
constexpr HeaderSlot kDiskBytes{0x170, 8};
constexpr HeaderSlot kBlockBytes{0x178, 4};
constexpr HeaderSlot kBlockPrefixBytes{0x17C, 4};
constexpr HeaderSlot kBlockCount{0x180, 4};

constexpr std::uint64_t kDynamic = 1;
constexpr std::uint64_t kFixed = 2;
constexpr std::uint64_t kUndo = 3;
constexpr std::uint64_t kDifferencing = 4;

constexpr std::size_t kEntryBytes = 4;
// This entry marks a discarded block, and the one above it a block that was never written.
constexpr std::uint32_t kDiscarded = 0xFFFFFFFE;
constexpr std::uint64_t kSectorBytes = 512;
// VirtualBox and QEMU write blocks of 1 MiB. The bound keeps every offset within 64 bits.
constexpr std::uint64_t kLargestBlock = std::uint64_t{1} << 30;

struct Layout {
  std::uint64_t disk_bytes = 0;
  std::uint64_t block_bytes = 0;
  std::uint64_t prefix_bytes = 0;
  Extent map;
  Offset data = 0;
};

Layout read_layout(const PartFile& file) {
  const auto header = file.read({0, kBlockCount.end()});
  if (!header) throw file.refusal("it ends within its VDI header");
  if (const std::uint64_t version = kMajorVersion.little(*header); version != 1)
    throw file.refusal(fmt::format("VDI version {} is not read; convert it (VBoxManage clonemedium)", version));
  const std::uint64_t type = kImageType.little(*header);
  if (type == kDifferencing || type == kUndo) {
    throw file.refusal(
        "it is a VDI snapshot, which holds only the changes to its parent; merge them into a copy first (VBoxManage "
        "clonemedium --format RAW)");
  }
  if (type != kDynamic && type != kFixed) throw file.refusal(fmt::format("VDI type {} is unknown", type));
  Layout layout{.disk_bytes = kDiskBytes.little(*header),
                .block_bytes = kBlockBytes.little(*header),
                .prefix_bytes = kBlockPrefixBytes.little(*header),
                .data = kDataOffset.little(*header)};
  if (layout.block_bytes == 0 || layout.block_bytes % kSectorBytes != 0 || layout.block_bytes > kLargestBlock ||
      layout.prefix_bytes > kLargestBlock)
    throw file.refusal(fmt::format("its VDI blocks have an impossible size, {} bytes", layout.block_bytes));
  const std::uint64_t blocks = divide_up(layout.disk_bytes, layout.block_bytes);
  if (blocks == 0 || blocks > kBlockCount.little(*header)) {
    throw file.refusal(
        fmt::format("it states {} VDI blocks for a disk of {} bytes", kBlockCount.little(*header), layout.disk_bytes));
  }
  layout.map = {kMapOffset.little(*header), blocks * kEntryBytes};
  if (!file.covers(layout.map)) throw file.refusal("it ends within its VDI block map");
  return layout;
}

class MapSource final : public BlockSource {
 public:
  explicit MapSource(const std::filesystem::path& path) : file_(path), layout_(read_layout(file_)) {}

  [[nodiscard]] std::uint64_t size() const { return layout_.disk_bytes; }

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    while (!out.empty()) {
      const std::uint64_t inside = offset % layout_.block_bytes;
      const auto part = out.first(std::min<std::uint64_t>(out.size(), layout_.block_bytes - inside));
      const Bytes entries = entries_from(offset / layout_.block_bytes);
      if (entries.empty()) return false;
      const auto entry = load_le<std::uint32_t>(entries.data());
      if (entry >= kDiscarded) {
        std::memset(part.data(), 0, part.size());
      } else if (!file_.read(start_of(entry) + inside, part)) {
        return false;
      }
      offset += part.size();
      out = out.subspan(part.size());
    }
    return true;
  }

  Offset skip_hole(Offset offset) override {
    std::uint64_t block = offset / layout_.block_bytes;
    for (Bytes entries = entries_from(block); !entries.empty(); entries = entries_from(block)) {
      const std::uint8_t* const end = entries.data() + entries.size();
      for (const std::uint8_t* entry = entries.data(); entry != end; entry += kEntryBytes, ++block) {
        if (load_le<std::uint32_t>(entry) < kDiscarded) return std::max(offset, block * layout_.block_bytes);
      }
    }
    return std::max(offset, block * layout_.block_bytes);
  }

  Offset skip_lost(Offset offset) override {
    const std::uint64_t block = offset / layout_.block_bytes;
    const Bytes entries = entries_from(block);
    if (entries.empty()) return offset;
    const auto entry = load_le<std::uint32_t>(entries.data());
    if (entry >= kDiscarded || start_of(entry) < file_.size()) return offset;
    return (block + 1) * layout_.block_bytes;
  }

 private:
  [[nodiscard]] Offset start_of(std::uint32_t entry) const {
    return layout_.data + entry * (layout_.prefix_bytes + layout_.block_bytes) + layout_.prefix_bytes;
  }

  /// The map from the entry of `block` to the end of its page. Empty after the last, or if it can't be read.
  Bytes entries_from(std::uint64_t block) {
    constexpr std::uint64_t kPageBytes = std::uint64_t{64} << 10;
    const std::uint64_t place = block * kEntryBytes;
    if (place >= layout_.map.length) return {};
    const Extent page = Extent{layout_.map.offset + place - place % kPageBytes, kPageBytes}.within(layout_.map);
    if (!page_ || page_offset_ != page.offset) page_ = file_.read(page);
    page_offset_ = page.offset;
    if (!page_) return {};
    return Bytes{*page_}.subspan(place % kPageBytes);
  }

  PartFile file_;
  Layout layout_;
  std::optional<Buffer> page_;
  Offset page_offset_ = 0;
};

}  // namespace
}  // namespace fatinspect::vdi

std::shared_ptr<const fatinspect::Image> fatinspect::open_vdi(const std::filesystem::path& path) {
  auto source = std::make_unique<vdi::MapSource>(path);
  const std::uint64_t size = source->size();
  return std::make_shared<BlockImage>(std::move(source), size, ImageInfo{.format = "VDI", .files = {path}});
}
