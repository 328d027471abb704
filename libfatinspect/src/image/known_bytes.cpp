#include "image/known_bytes.hpp"

#include <algorithm>
#include <mutex>

#include "base/bytes.hpp"

namespace fatinspect {
namespace {

/// Shorter blank stretches lie inside most files, and would cost more to list than to read.
constexpr std::uint64_t kBlankUnit = std::uint64_t{64} << 10;
/// About 40 MiB of memory.
constexpr std::size_t kMostStretches = std::size_t{1} << 19;
/// What flash holds after it has been erased.
constexpr std::uint8_t kErasedByte = 0xFF;

}  // namespace

void KnownBytes::start_copy(const std::filesystem::path& folder, std::uint64_t most) {
  const std::scoped_lock lock{mutex_};
  if (copy_) return;
  copy_ = platform::ScratchFile::make(folder);
  copied_ = 0;
  most_copied_ = most;
  is_copying_ = copy_ != nullptr;
}

void KnownBytes::drop_copy() {
  const std::scoped_lock lock{mutex_};
  std::erase_if(by_end_, [](const auto& each) { return each.second.kind == Kind::copied; });
  copy_.reset();
  is_copying_ = false;
}

void KnownBytes::add(Offset offset, Bytes bytes) {
  std::size_t start = 0;
  Kind kind = Kind::copied;
  for (std::size_t at = 0; at < bytes.size();) {
    const Bytes unit = bytes.subspan(at, std::min(kBlankUnit - (offset + at) % kBlankUnit, bytes.size() - at));
    const bool is_blank = (unit[0] == 0 || unit[0] == kErasedByte) && is_uniform(unit);
    const Kind blank = unit[0] == 0 ? Kind::zeros : Kind::erased;
    const Kind next = is_blank ? blank : Kind::copied;
    if (next != kind) {
      add_of_one_kind(offset + start, bytes.subspan(start, at - start), kind);
      start = at;
      kind = next;
    }
    at += unit.size();
  }
  add_of_one_kind(offset + start, bytes.subspan(start), kind);
}

void KnownBytes::add_of_one_kind(Offset offset, Bytes bytes, Kind kind) {
  if (kind == Kind::copied && !is_copying_) return;
  const Offset end = offset + bytes.size();
  const std::scoped_lock lock{mutex_};
  for (Offset at = offset; at < end && by_end_.size() < kMostStretches;) {
    const auto next = by_end_.upper_bound(at);
    if (next != by_end_.end() && next->second.start <= at) {
      at = next->first;
      continue;
    }
    const Offset stop = next == by_end_.end() ? end : std::min(end, next->second.start);
    Stretch stretch{at, kind, copied_};
    if (kind == Kind::copied) {
      const Bytes part = bytes.subspan(at - offset, stop - at);
      if (!is_copying_ || copied_ + part.size() > most_copied_ || !copy_->write(copied_, part)) {
        is_copying_ = false;
        return;
      }
      copied_ += part.size();
    }
    const auto before = by_end_.find(at);
    if (before != by_end_.end() && before->second.kind == kind &&
        (kind != Kind::copied || before->second.position + (at - before->second.start) == stretch.position)) {
      stretch = before->second;
      by_end_.erase(before);
    }
    by_end_.emplace(stop, stretch);
    at = stop;
  }
}

std::size_t KnownBytes::read(Offset offset, std::span<std::uint8_t> out) const {
  const std::shared_lock lock{mutex_};
  std::size_t done = 0;
  for (auto each = by_end_.upper_bound(offset); each != by_end_.end() && done < out.size(); ++each) {
    const Stretch& stretch = each->second;
    const Offset at = offset + done;
    if (stretch.start > at) break;
    const auto part = out.subspan(done, std::min(each->first - at, out.size() - done));
    if (stretch.kind != Kind::copied) {
      std::memset(part.data(), stretch.kind == Kind::zeros ? 0 : kErasedByte, part.size());
    } else if (!copy_->read(stretch.position + (at - stretch.start), part)) {
      break;
    }
    done += part.size();
  }
  return done;
}

Extent KnownBytes::first_unknown(Extent extent) const {
  const std::shared_lock lock{mutex_};
  Offset start = extent.offset;
  auto next = by_end_.upper_bound(start);
  for (; next != by_end_.end() && next->second.start <= start && start < extent.end(); ++next) start = next->first;
  if (start >= extent.end()) return {extent.end(), 0};
  const Offset end = next == by_end_.end() ? extent.end() : std::min(extent.end(), next->second.start);
  return {start, end - start};
}

Offset KnownBytes::skip_zeros(Offset offset) const {
  const std::shared_lock lock{mutex_};
  for (auto each = by_end_.upper_bound(offset); each != by_end_.end(); ++each) {
    if (each->second.start > offset || each->second.kind != Kind::zeros) break;
    offset = each->first;
  }
  return offset;
}

}  // namespace fatinspect
