#include "image/block_image.hpp"

#include <algorithm>

namespace fatinspect {
namespace {

constexpr std::uint64_t kBlockBytes = std::uint64_t{128} << 10;
constexpr std::size_t kCachedBlocks = 256;
constexpr std::size_t kAddressAlignment = 4096;

}  // namespace

BlockImage::BlockImage(std::unique_ptr<BlockSource> source, std::uint64_t size, ImageInfo info)
    : Image(size, std::move(info)), source_(std::move(source)), sector_size_(this->info().sector_size.value_or(512)) {}

Offset BlockImage::skip_hole(Offset offset) const {
  if (offset >= size()) return offset;
  const std::scoped_lock lock{mutex_};
  if (last_hole_.contains(offset)) return last_hole_.end();
  if (const Offset end = std::min(source_->skip_lost(offset), size()); end > offset) {
    const Offset start = offset - offset % sector_size_;
    lost_.insert({start, end - start});
    return end;
  }
  last_hole_ = {offset, std::clamp(source_->skip_hole(offset), offset, size()) - offset};
  return last_hole_.end();
}

std::vector<Extent> BlockImage::unreadable() const {
  const std::scoped_lock lock{mutex_};
  return lost_.extents();
}

Bytes BlockImage::fetch(Extent extent, Buffer& scratch) const {
  const std::scoped_lock lock{mutex_};
  Bytes bytes;
  if (extent.length >= kBlockBytes) {
    bytes = read_aligned(extent, scratch);
  } else {
    scratch.clear();
    for (Offset at = extent.offset; at < extent.end(); at = extent.offset + scratch.size()) {
      const Block& block = block_at(at - at % kBlockBytes);
      const Extent part = extent.within({block.offset, block.bytes.size()});
      const Bytes piece = Bytes{block.bytes}.subspan(part.offset - block.offset, part.length);
      scratch.insert(scratch.end(), piece.begin(), piece.end());
    }
    bytes = scratch;
  }
  note_losses(extent);
  return bytes;
}

const BlockImage::Block& BlockImage::block_at(Offset offset) const {
  if (const auto found = cached_.find(offset); found != cached_.end()) {
    recent_.splice(recent_.begin(), recent_, found->second);
    return recent_.front();
  }
  if (recent_.size() == kCachedBlocks) {
    cached_.erase(recent_.back().offset);
    recent_.pop_back();
  }
  Buffer scratch;
  const Bytes bytes = read_aligned({offset, std::min(kBlockBytes, size() - offset)}, scratch);
  recent_.push_front({offset, {bytes.begin(), bytes.end()}});
  cached_[offset] = recent_.begin();
  return recent_.front();
}

Bytes BlockImage::read_aligned(Extent extent, Buffer& scratch) const {
  const auto [from, length] = whole_sectors(extent);
  scratch.resize(std::max(scratch.size(), length + kAddressAlignment));
  void* start = scratch.data();
  std::size_t room = scratch.size();
  const std::span out{static_cast<std::uint8_t*>(std::align(kAddressAlignment, length, start, room)), length};
  read_or_split(from, out);
  return out.subspan(extent.offset - from, extent.length);
}

void BlockImage::read_or_split(Offset offset, std::span<std::uint8_t> out) const {
  // A sector that has failed is not tried again: every try wears a dying medium, and the answer stays the same.
  const Extent extent{offset, out.size()};
  const bool holds_failure = failed_.free_front(extent) != extent;
  if (!holds_failure && source_->read(offset, out)) return;
  if (out.size() <= sector_size_ || source_->skip_lost(offset) >= extent.end()) {
    std::ranges::fill(out, std::uint8_t{0});
    failed_.insert(extent);
    return;
  }
  const std::size_t half = std::max<std::size_t>(out.size() / sector_size_ / 2, 1) * sector_size_;
  read_or_split(offset, out.first(half));
  read_or_split(offset + half, out.subspan(half));
}

void BlockImage::note_losses(Extent used) const {
  if (failed_.empty()) return;
  const Extent sectors = whole_sectors(used);
  Offset at = sectors.offset;
  for (const Extent good : failed_.missing(sectors)) {
    lost_.insert({at, good.offset - at});
    at = good.end();
  }
  lost_.insert({at, sectors.end() - at});
}

Extent BlockImage::whole_sectors(Extent extent) const {
  const Offset from = extent.offset - extent.offset % sector_size_;
  const Offset to = std::min(size(), (extent.end() + sector_size_ - 1) / sector_size_ * sector_size_);
  return {from, to - from};
}

}  // namespace fatinspect
