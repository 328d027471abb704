#include "image/block_image.hpp"

#include <algorithm>
#include <bit>

#include "base/bytes.hpp"
#include "image/slow_medium.hpp"

namespace fatinspect {
namespace {

constexpr std::uint64_t kSmallestRequest = 4096;
/// It keeps a card reader busy. Each doubling would cost a bad sector one more try.
constexpr std::uint64_t kLargestForADevice = std::uint64_t{1} << 20;
/// It holds compressed blocks enough for all cores.
constexpr std::uint64_t kLargestForAContainer = std::uint64_t{4} << 20;
/// A request costs a card reader about as much as reading this many bytes more.
constexpr std::uint64_t kCheapGap = std::uint64_t{32} << 10;

}  // namespace

BlockImage::BlockImage(std::unique_ptr<BlockSource> source, std::uint64_t size, ImageInfo info)
    : Image(size, std::move(info)),
      source_(std::move(source)),
      sector_size_(this->info().sector_size.value_or(512)),
      unit_(divide_up(kSmallestRequest, sector_size_) * sector_size_),
      largest_request_(divide_up(is_device(*this) ? kLargestForADevice : kLargestForAContainer, unit_) * unit_) {}

Offset BlockImage::skip_hole(Offset offset) const {
  offset = known_.skip_zeros(offset);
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
  scratch.resize(extent.length);
  const std::span<std::uint8_t> out{scratch};
  // What is known needs no lock, so one thread can work on it while another waits for the source.
  for (std::size_t done = known_.read(extent.offset, out); done < out.size();) {
    const std::scoped_lock lock{mutex_};
    done += known_.read(extent.offset + done, out.subspan(done));
    if (done == out.size()) break;
    const Extent rest{extent.offset + done, out.size() - done};
    const WindowCache::Window& window = window_at(rest, Reach::ahead);
    const Extent part = rest.within({window.offset, window.bytes.size()});
    std::memcpy(out.data() + done, window.bytes.data() + (part.offset - window.offset), part.length);
    note_losses(part);
    done += part.length;
  }
  return scratch;
}

void BlockImage::load(Extent extent) const {
  extent = extent.within({0, size()});
  if (known_.first_unknown(extent).length == 0) return;
  const std::scoped_lock lock{mutex_};
  for (Extent rest = known_.first_unknown(extent); rest.length != 0;) {
    const Offset end = std::min(extent.end(), window_at(rest, Reach::exact).end());
    rest = known_.first_unknown({end, extent.end() - end});
  }
}

void BlockImage::start_copy(const std::filesystem::path& folder, std::uint64_t most) const {
  const std::scoped_lock lock{mutex_};
  known_.start_copy(folder, most);
  for (const auto* window = windows_.after(0); window != nullptr; window = windows_.after(window->end()))
    remember(*window);
}

const WindowCache::Window& BlockImage::window_at(Extent wanted, Reach reach) const {
  if (const WindowCache::Window* cached = windows_.find(wanted.offset)) return *cached;
  Offset start = wanted.offset - wanted.offset % unit_;
  std::uint64_t streak = 0;
  if (const auto* before = windows_.before(wanted.offset); before != nullptr && before->end() + kCheapGap >= start) {
    streak = before->streak;
    // The gap is read too where it is likely to be wanted by a later pass.
    if (streak > kCheapGap && known_.first_unknown({before->end(), unit_}).offset == before->end())
      start = before->end();
  }
  // What is read in vain at the end of a streak is then a third of it at most.
  const std::uint64_t ahead = reach == Reach::ahead ? std::bit_floor(streak / 2) : 0;
  Offset end = start + std::min(largest_request_, std::max(wanted.end() - start, ahead));
  const Extent unknown = known_.first_unknown({wanted.offset, end - wanted.offset});
  if (unknown.offset == wanted.offset) end = unknown.end();
  end = std::min(size(), divide_up(end, unit_) * unit_);
  if (const auto* after = windows_.after(wanted.offset)) end = std::min(end, after->offset);

  const std::size_t alignment = std::bit_ceil(std::min<std::size_t>(sector_size_, kSmallestRequest));
  WindowCache::Window window = windows_.make_room({start, end - start}, alignment);
  window.streak = streak + window.bytes.size();
  read_or_split(start, window.bytes);
  remember(window);
  return windows_.add(std::move(window));
}

void BlockImage::remember(const WindowCache::Window& window) const {
  for (const Extent sound : failed_.missing({window.offset, window.bytes.size()}))
    known_.add(sound.offset, window.bytes.subspan(sound.offset - window.offset, sound.length));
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
