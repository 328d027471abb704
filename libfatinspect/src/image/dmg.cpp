// Apple disk images (DMG) whose blocks are raw, zeros or zlib.
#include <map>

#include "base/parallel.hpp"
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
    inflate_blocks({offset, out.size()});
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
    const auto inflated = inflated_.find(&block);
    const bool has_failed = inflated != inflated_.end() && inflated->second.empty();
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
    const Buffer& inflated = inflated_.at(&block);
    if (inflated.empty()) return false;
    std::memcpy(out.data(), inflated.data() + inside, out.size());
    return true;
  }

  /// Leaves those that `wanted` touches in inflated_.
  void inflate_blocks(Extent wanted) {
    std::vector<const Block*> missing;
    std::uint64_t bytes = 0;
    for (const Block& block : blocks_from(wanted.offset)) {
      if (block.disk.offset >= wanted.end()) break;
      if (block.kind == Block::Kind::raw || block.kind == Block::Kind::zeros || inflated_.contains(&block)) continue;
      missing.push_back(&block);
      bytes += block.disk.length;
    }
    if (missing.empty()) return;
    std::erase_if(inflated_, [&](const auto& each) { return each.first->disk.within(wanted).length == 0; });
    std::vector<Buffer> results(missing.size());
    unpack_on_all_cores(missing.size(), bytes,
                        [&](std::size_t index) { results[index] = inflate_whole(*missing[index]); });
    for (std::size_t index = 0; index < missing.size(); ++index) inflated_[missing[index]] = std::move(results[index]);
  }

  [[nodiscard]] Buffer inflate_whole(const Block& block) const {
    const auto packed = file_.read(block.stored);
    Buffer bytes(packed ? block.disk.length : 0);
    if (packed && inflate_block(*packed, bytes, DeflateWrapper::zlib) != block.disk.length) return {};
    return bytes;
  }

  PartFile file_;
  BlockTable table_;
  std::map<const Block*, Buffer> inflated_;  // empty for one that is damaged
};

}  // namespace
}  // namespace fatinspect::dmg

std::shared_ptr<const fatinspect::Image> fatinspect::open_dmg(const std::filesystem::path& path) {
  auto source = std::make_unique<dmg::TableSource>(path);
  const std::uint64_t size = source->size();
  return std::make_shared<BlockImage>(std::move(source), size, ImageInfo{.format = "DMG", .files = {path}});
}
