#include "salvage/inference.hpp"

#include <array>
#include <cmath>

#include "exfat/boot.hpp"
#include "fat/chain.hpp"
#include "fat/parser.hpp"
#include "fat/slot.hpp"

namespace fatinspect {
namespace {

constexpr std::uint64_t kMostReservedBytes = std::uint64_t{64} << 20;
constexpr std::uint64_t kLargestFatBytes = std::uint64_t{1} << 30;
constexpr std::uint32_t kMostRootEntries = 4096;
constexpr std::size_t kSampledSlots = 64;

struct Floppy {
  std::uint8_t media;
  std::uint32_t kibibytes;
  std::uint32_t sector_bytes;
  std::uint32_t cluster_sectors;
  std::uint32_t root_entries;
  std::uint32_t fat_sectors;
};

// The formats of the IBM PC, then those that MSX and PC-98 add.
constexpr auto kFloppies = std::to_array<Floppy>({
    {0xFE, 160, 512, 1, 64, 1},
    {0xFC, 180, 512, 1, 64, 2},
    {0xFF, 320, 512, 2, 112, 1},
    {0xFD, 360, 512, 2, 112, 2},
    {0xF9, 720, 512, 2, 112, 3},
    {0xF9, 1200, 512, 1, 224, 7},
    {0xF0, 1440, 512, 1, 224, 9},
    {0xF0, 2880, 512, 2, 240, 9},
    {0xF8, 360, 512, 2, 112, 2},
    {0xFA, 320, 512, 2, 112, 1},
    {0xFB, 640, 512, 2, 112, 2},
    {0xFE, 1232, 1024, 1, 192, 2},
});

/// Where the FAT that starts at `first` ends, and how many copies there are.
std::optional<std::pair<std::uint64_t, std::uint32_t>> measure_fats(const Image& image, Extent site, Offset first,
                                                                    std::uint32_t sector_bytes) {
  constexpr Geometry kAnyVolume{.type = FatType::fat32, .sectors_per_cluster = 128, .cluster_count = 0x0FFFFFF0};
  const Buffer head = image.read({first, 4});
  std::uint32_t copies = 0;
  const Extent rest{first + sector_bytes,
                    std::min(kLargestFatBytes, site.length / 100 + 64 * std::uint64_t{sector_bytes})};
  const auto end = find_sector(image, rest.within(site), sector_bytes, [&](Offset, Bytes sector) {
    if (starts_like_fat(sector) && sector[0] == head[0]) {
      copies = 2;
    } else if (sector[0] != 0 && fat::is_plausible_slot(sector, kAnyVolume) &&
               !(fat::is_long_slot(sector) && sector[13] == 0)) {
      copies = 1;
    }
    return copies != 0;
  });
  if (!end) return {};
  return std::pair{*end - first, copies};
}

/// The likeliest first: the root directory ends where its zeros do, or has a usual size.
std::vector<std::uint32_t> root_sizes(const Image& image, Offset root, std::uint32_t sector_bytes) {
  const Extent area{root, (kMostRootEntries + 1) * std::uint64_t{kSlotBytes}};
  bool ended = false;
  const auto data = find_sector(image, area, kSlotBytes, [&](Offset, Bytes slot) {
    ended = ended || slot[0] == 0;
    return ended && !is_zero(slot);
  });
  std::vector<std::uint32_t> sizes{512};
  const std::uint32_t step = sector_bytes / kSlotBytes;
  if (const auto slots = static_cast<std::uint32_t>(data ? (*data - root) / kSlotBytes / step * step : 0);
      slots != 0 && slots < 512) {
    sizes.insert(sizes.begin(), slots);
  } else if (slots > 512 && std::has_single_bit(slots)) {
    sizes.push_back(slots);
  }
  for (std::uint32_t size = step; size <= kMostRootEntries; size += step) sizes.push_back(size);
  return sizes;
}

/// 0 when the FAT is just large enough for the clusters that the site has room for.
double misfit(const fat::Bpb& bpb, Extent site) {
  const auto room =
      static_cast<double>(fat::entries_in(*bpb.type, std::uint64_t{bpb.fat_sectors} * bpb.bytes_per_sector));
  const std::uint64_t clusters = site.length / bpb.bytes_per_sector / bpb.sectors_per_cluster + 1;
  return std::abs(std::log(room / static_cast<double>(clusters)));
}

class FatSearch {
 public:
  FatSearch(const Image& image, Extent site) : image_(image), site_(site) {}

  /// Returns whether another size of the root directory could do better: only a dot entry can tell them apart.
  bool weigh(fat::Bpb bpb) {
    const std::uint64_t room = std::min<std::uint64_t>(
        fat::most_clusters(*bpb.type),
        fat::entries_in(*bpb.type, std::uint64_t{bpb.fat_sectors} * bpb.bytes_per_sector) - kFirstDataCluster);
    bpb.total_sectors =
        std::min(site_.length / bpb.bytes_per_sector, bpb.first_data_sector() + room * bpb.sectors_per_cluster);
    const auto geometry = fat::geometry_from(image_, site_.offset, bpb).geometry;
    if (!geometry || !fat::FatReader{image_, *geometry, 0}.has_head()) return false;
    const Support support = support_for(image_, *geometry);
    const std::pair rating{support.score(), -misfit(bpb, site_)};
    if (support.score() > 0 && (!best_ || rating > best_rating_)) {
      best_ = bpb;
      best_rating_ = rating;
    }
    return support.dot_entries == 0 && support.directories != 0;
  }

  [[nodiscard]] std::optional<fat::Bpb> best() const { return best_; }

 private:
  const Image& image_;
  Extent site_;
  std::optional<fat::Bpb> best_;
  std::pair<int, double> best_rating_;
};

}  // namespace

bool starts_like_fat(Bytes sector) {
  return (sector[0] == 0xF0 || sector[0] >= 0xF8) && sector[1] == 0xFF && sector[2] == 0xFF && !is_uniform(sector);
}

std::optional<Offset> find_sector(const Image& image, Extent range, std::uint32_t step,
                                  const std::function<bool(Offset, Bytes)>& test) {
  constexpr std::uint64_t kWindow = std::uint64_t{256} << 10;
  range = range.within({0, image.size()});
  Buffer scratch;
  for (Offset at = range.offset; at < range.end(); at += kWindow) {
    if (range.length > kWindow) at += (image.skip_hole(at) - at) / step * step;
    const Bytes window = image.view(Extent{at, kWindow}.within(range), scratch);
    for (std::size_t start = 0; start + step <= window.size(); start += step) {
      if (test(at + start, window.subspan(start, step))) return at + start;
    }
  }
  return {};
}

Support support_for(const Image& image, const Geometry& geometry) {
  constexpr unsigned kEnough = 8;
  const Extent root = geometry.has_fixed_root() ? geometry.root_area() : geometry.extent_of({geometry.root_cluster, 1});
  SlotCursor cursor{image, {{root.offset, std::min<std::uint64_t>(root.length, kSampledSlots * kSlotBytes)}}};
  fat::FatReader table{image, geometry, geometry.active_fat};
  Support support;
  Buffer scratch;
  for (Bytes slot = cursor.peek(); !slot.empty() && slot[0] != fat::kEndMark; cursor.advance(), slot = cursor.peek()) {
    const Cluster first = fat::first_cluster_of(slot, geometry.type);
    if (fat::is_long_slot(slot) || first.number < kFirstDataCluster) continue;
    if ((read<fat::kAttr>(slot) & attribute::kDirectory) != 0) {
      if (support.directories == kEnough) continue;
      const auto dots =
          fat::read_dot_entries(image.view({geometry.offset_of(first), fat::kDotEntriesBytes}, scratch), geometry.type);
      ++support.directories;
      support.dot_entries += dots && dots->self == first ? 1U : 0U;
    } else if (const std::uint64_t needed = geometry.clusters_for(read<fat::kFileSize>(slot));
               slot[0] != fat::kDeletedMark && support.files < kEnough) {
      constexpr std::uint64_t kLongestFollowed = 1024;
      const fat::Trace trace = fat::trace(table, first, {.most = std::min(needed + 1, kLongestFollowed)});
      ++support.files;
      const bool fits =
          needed >= kLongestFollowed ? trace.cut : trace.chain.is_whole() && count_clusters(trace.chain.runs) == needed;
      support.fitting_files += fits ? 1U : 0U;
    }
  }
  return support;
}

std::optional<fat::Bpb> floppy_format(const Image& image, Extent site) {
  for (const Floppy& floppy : kFloppies) {
    if (site.length != std::uint64_t{floppy.kibibytes} * 1024) continue;
    const Buffer head = image.read({site.offset + floppy.sector_bytes, floppy.sector_bytes});
    if (head[0] != floppy.media || !starts_like_fat(head)) continue;
    return fat::Bpb{floppy.sector_bytes, floppy.cluster_sectors,           1, 2, floppy.root_entries,
                    floppy.fat_sectors,  site.length / floppy.sector_bytes};
  }
  return {};
}

std::optional<Offset> find_first_fat(const Image& image, Extent site, std::uint32_t sector_bytes) {
  bool other_volume = false;
  const auto found = find_sector(image, Extent{site.offset + sector_bytes, kMostReservedBytes}.within(site),
                                 sector_bytes, [&](Offset at, Bytes sector) {
                                   other_volume = sector.size() >= fat::kBootBytes &&
                                                  read<fat::kBootSign>(sector) == kBootMark &&
                                                  at - site.offset > 12 * std::uint64_t{sector_bytes} &&
                                                  (exfat::has_name(sector) || fat::read_boot(image, at, at).geometry);
                                   return other_volume || starts_like_fat(sector);
                                 });
  return other_volume ? std::nullopt : found;
}

std::optional<fat::Bpb> infer_fat(const Image& image, Extent site, Offset first_fat, std::uint32_t sector_bytes,
                                  const GeometryOverride& given) {
  const auto fats = measure_fats(image, site, first_fat, sector_bytes);
  if (!fats && !given.fat_sectors) return {};
  fat::Bpb bpb{
      .bytes_per_sector = sector_bytes,
      .reserved_sectors = static_cast<std::uint32_t>((first_fat - site.offset) / sector_bytes),
      .fat_count = given.fat_count.value_or(fats ? fats->second : 2),
      .fat_sectors = given.fat_sectors ? *given.fat_sectors : static_cast<std::uint32_t>(fats->first / sector_bytes),
      .root_cluster = given.root_cluster.value_or(Cluster{kFirstDataCluster})};
  if (bpb.fat_sectors == 0) return {};
  const auto roots = given.root_entries
                         ? std::vector{*given.root_entries}
                         : root_sizes(image, site.offset + bpb.first_data_sector() * sector_bytes, sector_bytes);
  FatSearch search{image, site};
  for (const FatType type : {FatType::fat32, FatType::fat16, FatType::fat12}) {
    for (std::uint32_t sectors = 1; sectors <= 1024; sectors *= 2) {
      if (given.type.value_or(type) != type || given.sectors_per_cluster.value_or(sectors) != sectors) continue;
      bpb.type = type;
      bpb.sectors_per_cluster = sectors;
      for (const std::uint32_t entries : type == FatType::fat32 ? std::vector{0U} : roots) {
        bpb.root_entries = entries;
        if (!search.weigh(bpb)) break;
      }
    }
  }
  return search.best();
}

}  // namespace fatinspect
