#include "fat/table.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "base/findings.hpp"
#include "base/run_set.hpp"

namespace fatinspect::fat {
namespace {

constexpr std::uint32_t kWindowEntries = 4096;
constexpr std::uint32_t kBatch = 64;

constexpr std::uint32_t mask_of(FatType type) {
  switch (type) {
    case FatType::fat12: return 0xFFF;
    case FatType::fat16: return 0xFFFF;
    case FatType::fat32: return 0x0FFFFFFF;
    case FatType::exfat: break;
  }
  return 0xFFFFFFFF;
}

constexpr std::uint32_t bad_mark(std::uint32_t mask) { return mask - 8; }

/// A batch has a fixed length and no early exit, so that the compiler turns it into vector instructions.
template <typename Word, typename Test>
bool batch_passes(const std::uint8_t* words, std::uint32_t cluster, std::uint32_t mask, Test test) {
  std::uint32_t failures = 0;
  for (std::uint32_t index = 0; index < kBatch; ++index) {
    failures |= test(load_le<Word>(words + std::size_t{index} * sizeof(Word)) & mask, cluster + index) ? 0U : 1U;
  }
  return failures == 0;
}

}  // namespace

unsigned entry_bits(FatType type) { return type == FatType::fat12 ? 12 : type == FatType::fat16 ? 16 : 32; }

std::uint64_t entries_in(FatType type, std::uint64_t bytes) { return bytes * 8 / entry_bits(type); }

std::uint32_t most_clusters(FatType type) { return bad_mark(mask_of(type)) - kFirstDataCluster; }

Extent entries_extent(const Geometry& geometry, unsigned copy, Run range) {
  const std::uint64_t bits = entry_bits(geometry.type);
  const std::uint64_t from = range.first.number * bits / 8;
  return {geometry.fat_area(copy).offset + from, divide_up(range.end() * bits, 8) - from};
}

unsigned copy_at(const Geometry& geometry, Offset at) {
  if (geometry.fat_sectors == 0) return 0;
  return static_cast<unsigned>((at - geometry.fat_area(0).offset) / geometry.fat_area(0).length);
}

Cluster entry_at(const Geometry& geometry, Offset at) {
  const std::uint64_t index =
      ((at - geometry.fat_area(copy_at(geometry, at)).offset) * 8 + 7) / entry_bits(geometry.type);
  return {static_cast<std::uint32_t>(std::min<std::uint64_t>(index, geometry.clusters().last().number))};
}

void fit_clusters_to_fat(Geometry& geometry, std::uint64_t wanted, Findings& findings) {
  const std::uint64_t room = entries_in(geometry.type, geometry.fat_area(0).length) - kFirstDataCluster;
  geometry.cluster_count =
      static_cast<std::uint32_t>(std::min({wanted, room, std::uint64_t{most_clusters(geometry.type)}}));
  if (geometry.cluster_count < wanted) {
    findings.push_back(finding("fat_too_small", {geometry.fat_area(0).offset},
                               "the volume has room for {} clusters, but its FAT can describe only {}", wanted,
                               geometry.cluster_count));
  }
}

FatReader::FatReader(const Image& image, const Geometry& geometry, unsigned copy)
    : image_(image),
      geometry_(geometry),
      copy_(copy),
      bits_(entry_bits(geometry.type)),
      mask_(mask_of(geometry.type)),
      size_(static_cast<std::uint32_t>(std::min<std::uint64_t>(
          geometry.clusters().end(),
          entries_in(geometry.type, geometry.fat_area(copy).within({0, image.size()}).length)))) {}

void FatReader::load(Cluster cluster) {
  if (window_.contains(cluster)) return;
  if (cluster.number >= size_)
    throw Error(fmt::format("the FAT entry of cluster {} is not in the image", cluster.number));
  const std::uint32_t first = cluster.number - cluster.number % kWindowEntries;
  window_ = {Cluster{first}, std::min(kWindowEntries, size_ - first)};
  window_bytes_ = image_.view(entries_extent(geometry_, copy_, window_), scratch_);
}

// A long scan copies, because mapping each page of a large FAT can cost five times as much. It starts only
// once scans have come a long way, so short scans and chains that jump about pay nothing for this.
void FatReader::read_ahead(Cluster at, std::uint32_t scanned) {
  constexpr std::uint32_t kAhead = 8 * kWindowEntries;
  constexpr std::uint64_t kStepsBeforeWorthIt = 32;
  if (at.number != window_.end() || at.number >= size_ || scanned < kWindowEntries) return;
  if (++long_steps_ <= kStepsBeforeWorthIt) return;
  const Run ahead{at, std::min(kAhead, size_ - at.number)};
  window_bytes_ = image_.view_once(entries_extent(geometry_, copy_, ahead), scratch_);
  window_ = ahead;
}

std::uint32_t FatReader::raw(Cluster cluster) {
  load(cluster);
  const std::size_t index = cluster.number - window_.first.number;
  const std::uint8_t* at = &window_bytes_[index * bits_ / 8];
  if (bits_ == 32) return load_le<std::uint32_t>(at);
  const std::uint32_t word = load_le<std::uint16_t>(at);
  return (bits_ == 12 && index % 2 == 1 ? word >> 4 : word) & mask_;
}

LinkKind FatReader::classify(std::uint32_t value) const {
  if (value == 0) return LinkKind::free;
  if (geometry_.clusters().contains(Cluster{value})) return LinkKind::next;
  if (value == bad_mark(mask_)) return LinkKind::bad;
  return value > bad_mark(mask_) ? LinkKind::end : LinkKind::reserved;
}

FatEntry FatReader::entry(Cluster cluster) {
  const std::uint32_t stored = raw(cluster);
  const LinkKind kind = cluster.number == 0   ? LinkKind::media
                        : cluster.number == 1 ? LinkKind::flags
                                              : classify(stored & mask_);
  return {cluster, entries_extent(geometry_, copy_, {cluster, 1}).offset, stored, stored & mask_, kind};
}

std::uint32_t FatReader::flag_bits() const {
  return geometry_.type == FatType::fat16 || geometry_.type == FatType::fat32 ? mask_ & ~(mask_ >> 2) : 0;
}

bool FatReader::has_head() {
  return size_ >= kFirstDataCluster && (value(Cluster{0}) | 0x0F) == mask_ &&
         (value(Cluster{1}) | flag_bits() | 7) == mask_;
}

bool FatReader::says_dirty() {
  if (flag_bits() == 0 || !has_head()) return false;
  // Windows clears the top bit of all 32 and not that of the 28, so a dirty FAT32 reads 0x7FFFFFFF.
  return (raw(Cluster{1}) & ~(mask_ >> 1) & mask_) == 0 || raw(Cluster{1}) == 0x7FFFFFFF;
}

bool FatReader::says_disk_errors() {
  return flag_bits() != 0 && has_head() && (value(Cluster{1}) & flag_bits() & mask_ >> 1) == 0;
}

template <typename Test>
std::uint32_t FatReader::count_while(Run range, Test test) {
  const std::uint32_t end = std::min(range.end(), size_);
  std::uint32_t at = range.first.number;
  while (at < end) {
    // Most runs are short: look at a few entries one by one before paying for a batch.
    for (const std::uint32_t stop = at + std::min(end - at, 8U); at < stop; ++at) {
      read_ahead(Cluster{at}, at - range.first.number);
      if (!test(value(Cluster{at}), at)) return at - range.first.number;
    }
    for (; bits_ != 12 && at + kBatch > at && at + kBatch <= std::min(end, window_.end()); at += kBatch) {
      const std::uint8_t* words = &window_bytes_[std::size_t{at - window_.first.number} * (bits_ / 8)];
      if (!(bits_ == 32 ? batch_passes<std::uint32_t>(words, at, mask_, test)
                        : batch_passes<std::uint16_t>(words, at, mask_, test))) {
        break;
      }
    }
  }
  return at - range.first.number;
}

std::uint32_t FatReader::count_sequential(Run range) {
  return count_while(range, [](std::uint32_t value, std::uint32_t cluster) { return value == cluster + 1; });
}

std::uint32_t FatReader::count_free(Run range) {
  return count_while(range, [](std::uint32_t value, std::uint32_t) { return value == 0; });
}

std::uint32_t FatReader::count_used(Run range) {
  return count_while(
      range, [bad = bad_mark(mask_)](std::uint32_t value, std::uint32_t) { return value != 0 && value != bad; });
}

std::uint32_t FatReader::count_not_bad(Run range) {
  return count_while(range, [bad = bad_mark(mask_)](std::uint32_t value, std::uint32_t) { return value != bad; });
}

std::uint32_t FatReader::count_equal(FatReader& other, Run range) {
  const std::uint32_t end = std::min({range.end(), size_, other.size_});
  Cluster at = range.first;
  while (at.number < end && raw(at) == other.raw(at)) {
    const bool whole_window = at == window_.first && window_ == other.window_ && window_.end() <= end &&
                              std::memcmp(window_bytes_.data(), other.window_bytes_.data(), window_bytes_.size()) == 0;
    at.number += whole_window ? window_.count : 1;
    for (FatReader* reader : {this, &other}) reader->read_ahead(at, at.number - range.first.number);
  }
  return at.number - range.first.number;
}

}  // namespace fatinspect::fat
