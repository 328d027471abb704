// Apple disk images (DMG) whose blocks are raw, zeros or zlib.
#include "image/block_image.hpp"
#include "image/containers.hpp"
#include "image/dmg_table.hpp"
#include "image/inflate.hpp"

namespace fatinspect::dmg {
namespace {

/// Sectors that no block holds are lost: a sound image lists even its empty ones.
class TableSource final : public BlockSource {
 public:
  explicit TableSource(const std::filesystem::path& path) : file_(path), table_(read_table(file_)) {}

  [[nodiscard]] std::uint64_t size() const { return table_.disk_bytes; }

  bool read(Offset offset, std::span<std::uint8_t> out) override {
    for (const Block& block : blocks_from(offset)) {
      if (out.empty() || !block.disk.contains(offset)) break;
      const auto part = out.first(std::min<std::uint64_t>(out.size(), block.disk.end() - offset));
      if (!read_block(block, offset - block.disk.offset, part)) return false;
      offset += part.size();
      out = out.subspan(part.size());
    }
    return out.empty();
  }

  Offset skip_hole(Offset offset) override {
    for (const Block& block : blocks_from(offset)) {
      if (block.kind != Block::Kind::zeros || !block.disk.contains(offset)) break;
      offset = block.disk.end();
    }
    return offset;
  }

  Offset skip_lost(Offset offset) override {
    const auto blocks = blocks_from(offset);
    if (blocks.empty()) return size();
    const Block& block = blocks.front();
    if (!block.disk.contains(offset)) return block.disk.offset;
    const bool is_beyond_file =
        block.kind == Block::Kind::raw && block.stored.offset + (offset - block.disk.offset) >= file_.size();
    const bool has_failed = &block == inflated_block_ && inflated_.empty();
    return is_beyond_file || has_failed ? block.disk.end() : offset;
  }

 private:
  /// The blocks that end after `offset`.
  [[nodiscard]] std::span<const Block> blocks_from(Offset offset) const {
    const auto end_of = [](const Block& block) { return block.disk.end(); };
    return {std::ranges::upper_bound(table_.blocks, offset, {}, end_of), table_.blocks.end()};
  }

  bool read_block(const Block& block, std::uint64_t inside, std::span<std::uint8_t> out) {
    if (block.kind == Block::Kind::raw) return file_.read(block.stored.offset + inside, out);
    if (block.kind == Block::Kind::zeros) {
      std::memset(out.data(), 0, out.size());
      return true;
    }
    if (&block != inflated_block_) inflate_whole(block);
    if (inflated_.empty()) return false;
    std::memcpy(out.data(), inflated_.data() + inside, out.size());
    return true;
  }

  void inflate_whole(const Block& block) {
    const auto packed = file_.read(block.stored);
    inflated_block_ = &block;
    inflated_.resize(packed ? block.disk.length : 0);
    if (packed && inflate_block(*packed, inflated_, DeflateWrapper::zlib) != block.disk.length) inflated_.clear();
  }

  PartFile file_;
  BlockTable table_;
  const Block* inflated_block_ = nullptr;
  Buffer inflated_;  // empty if that block is damaged
};

}  // namespace
}  // namespace fatinspect::dmg

std::shared_ptr<const fatinspect::Image> fatinspect::open_dmg(const std::filesystem::path& path) {
  auto source = std::make_unique<dmg::TableSource>(path);
  const std::uint64_t size = source->size();
  return std::make_shared<BlockImage>(std::move(source), size, ImageInfo{.format = "DMG", .files = {path}});
}
