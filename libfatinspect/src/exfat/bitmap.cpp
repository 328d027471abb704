#include "exfat/bitmap.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "base/run_set.hpp"

namespace fatinspect::exfat {
namespace {

/// A bad cluster has its bit set like any other; only the FAT tells them apart.
void add_set_bits(fat::FatReader& table, std::uint32_t count, StateJoiner& out) {
  const std::uint32_t end = out.position() + count;
  while (out.position() < std::min(end, table.size())) {
    out.add(table.count_not_bad(run_between(out.position(), end)), ClusterState::used);
    if (out.position() < std::min(end, table.size())) out.add(1, ClusterState::bad);
  }
  out.add(end - out.position(), ClusterState::used);
}

/// How many bits from `first` on, and before `end`, are the same as the first.
std::uint64_t count_equal_bits(Bytes bits, std::uint64_t first, std::uint64_t end) {
  const auto bit = [&](std::uint64_t index) { return (unsigned{bits[index / 8]} >> (index % 8) & 1U) != 0; };
  const bool set = bit(first);
  std::uint64_t at = first;
  while (at < end && bit(at) == set) {
    const bool whole_word =
        at % 8 == 0 && at + 64 <= end && load_le<std::uint64_t>(&bits[at / 8]) == (set ? ~std::uint64_t{0} : 0);
    at += whole_word ? 64 : 1;
  }
  return at - first;
}

}  // namespace

void scan_bitmap(const Image& image, fat::FatReader& table, const Content& bitmap, std::uint32_t end,
                 StateJoiner& out) {
  constexpr std::uint64_t kWindowBytes = std::uint64_t{64} << 10;
  Buffer scratch;
  std::uint64_t piece_start = 0;  // in bits
  for (const Content::Piece& piece : bitmap.pieces) {
    if (piece.zeros) return;
    const std::uint64_t stop = std::min<std::uint64_t>(piece_start + piece.extent.length * 8, end - kFirstDataCluster);
    for (std::uint64_t bit = out.position() - kFirstDataCluster; bit < stop; bit = out.position() - kFirstDataCluster) {
      const std::uint64_t base = bit - bit % 8;
      const Bytes bits = image.view(
          {piece.extent.offset + (base - piece_start) / 8, std::min(kWindowBytes, divide_up(stop - base, 8))}, scratch);
      const std::uint64_t limit = std::min<std::uint64_t>(stop - base, bits.size() * 8);
      for (std::uint64_t at = bit - base; at < limit;) {
        const auto count = static_cast<std::uint32_t>(count_equal_bits(bits, at, limit));
        if ((unsigned{bits[at / 8]} >> (at % 8) & 1U) != 0) {
          add_set_bits(table, count, out);
        } else {
          out.add(count, ClusterState::free);
        }
        at += count;
      }
    }
    piece_start += piece.extent.length * 8;
    if (out.position() >= end) return;
  }
}

}  // namespace fatinspect::exfat
