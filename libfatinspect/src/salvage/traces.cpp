#include "salvage/traces.hpp"

#include <algorithm>
#include <map>

#include "base/limits.hpp"
#include "exfat/fields.hpp"
#include "fat/slot.hpp"
#include "salvage/inference.hpp"
#include "salvage/reading.hpp"
#include "salvage/scan.hpp"
#include "text/unicode.hpp"
#include "volume/walker.hpp"

namespace fatinspect::salvage {
namespace {

/// Volumes so large that no cluster number or size is out of range, and in which offsets are the image's.
constexpr Geometry kAnyFat{.type = FatType::fat32, .sectors_per_cluster = 128, .cluster_count = 0x0FFFFFF0};
constexpr Geometry kAnyExfat{.type = FatType::exfat, .sectors_per_cluster = 128, .cluster_count = 0xFFFFFFF0};

std::map<std::string, content::Category, std::less<>> categories_by_extension() {
  std::map<std::string, content::Category, std::less<>> categories{{"log", content::Category::text}};
  const auto add = [&](const content::Format& format) {
    for (std::string_view rest = format.extensions; rest.size() > 1;) {
      const std::size_t end = std::min(rest.find(' ', 1), rest.size());
      categories.try_emplace(std::string{rest.substr(1, end - 1)}, format.category);
      rest.remove_prefix(end);
    }
  };
  for (const content::Format& format : content::formats()) add(format);
  add(content::text_format());
  return categories;
}

bool names_exfat_tables(Bytes sector) {
  for (; !sector.empty() && sector[0] != 0; sector = sector.subspan(kSlotBytes)) {
    if (sector[0] == exfat::kBitmapType || sector[0] == exfat::kUpcaseType) return true;
  }
  return false;
}

class TraceGatherer {
 public:
  explicit TraceGatherer(const Image& image) : image_(image) {}

  void add(Offset offset, Bytes sector) {
    const bool follows_data = offset == end_of_data_;
    if (sector.back() != 0) end_of_data_ = offset + sector.size();
    if (sector[0] != 0 && (add_slots(kAnyFat, offset, sector) || add_slots(kAnyExfat, offset, sector))) return;
    if (is_zero(sector)) return;
    if (const content::Format* format = content::sniff(sector)) {
      // Only its place after a gap singles out the first of a stream's packets, or of a text's sectors.
      if (!format->starts_anywhere || !follows_data) add_start({offset, format->category});
    } else if (!follows_data && content::is_text(sector.first(kTextSampleBytes))) {
      add_start({offset, content::Category::text});
    } else if (starts_like_fat(sector)) {
      add_place(traces_.fat_heads, offset);
    } else if (may_be_boot_sector(sector) && read_one_boot(image_, offset, offset).geometry) {
      add_place(traces_.boot_sectors, offset);
    }
  }

  [[nodiscard]] Traces finish() {
    close_piece();
    std::ranges::stable_sort(traces_.starts, {}, &Start::offset);
    return std::move(traces_);
  }

 private:
  // One random sector in sixty passes for text by its first 32 bytes, and only one in 256 follows a zero.
  static constexpr std::size_t kTextSampleBytes = 32;
  static constexpr std::uint64_t kLongestPiece = std::uint64_t{32} << 20;  // the largest cluster

  bool add_slots(const Geometry& geometry, Offset offset, Bytes sector) {
    const Family& family = family_of(geometry.type);
    if (!family.may_start_directory_cluster(sector, geometry)) return false;
    if (!family.holds_directory(sector, geometry) && !family.may_continue_directory(sector, geometry)) return false;
    const bool exfat = geometry.type == FatType::exfat;
    const auto dots = exfat ? std::nullopt : fat::read_dot_entries(sector, geometry.type);
    const bool is_exfat_root = exfat && names_exfat_tables(sector);
    const bool goes_on = piece_ && piece_is_open_ && piece_->extent.end() == offset && piece_->exfat == exfat &&
                         piece_->extent.length < kLongestPiece;
    if (goes_on && !dots && !is_exfat_root) {
      piece_->extent.length += sector.size();
    } else {
      close_piece();
      piece_ = {{offset, sector.size()}, exfat, is_exfat_root, dots ? std::optional{dots->self} : std::nullopt};
    }
    piece_is_open_ = sector[sector.size() - kSlotBytes] != 0;
    return true;
  }

  void close_piece() {
    if (!piece_) return;
    DirectoryPiece piece = *std::exchange(piece_, std::nullopt);
    if (!has_room(kept_slots_)) return;
    const ParseContext context{.image = image_, .geometry = piece.exfat ? kAnyExfat : kAnyFat, .deleted = true};
    const Entry directory{.id = EntryId{1}, .path = "/", .deleted = true};
    const auto parser = make_parser(context, directory, {piece.extent});
    bool has_entries = false;
    for (Entry entry; parser->next(entry);) {
      has_entries = true;
      // A `.` that is marked as deleted would pass for a subdirectory.
      const bool is_dot =
          entry.dot || (piece.self && entry.kind == EntryKind::dir && entry.first_cluster == *piece.self);
      if (!is_dot && entry.kind != EntryKind::label && entry.first_cluster.number >= kFirstDataCluster)
        piece.listings.push_back(listing_of(entry));
    }
    if (!has_entries) return;
    kept_slots_ += piece.listings.size() + 1;
    add_start({piece.extent.offset, std::nullopt});
    traces_.pieces.push_back(std::move(piece));
  }

  [[nodiscard]] Listing listing_of(const Entry& entry) const {
    Listing listing{
        .first = entry.first_cluster, .size = entry.size, .is_recognisable = true, .is_chained = !entry.contiguous};
    if (entry.kind == EntryKind::dir) return listing;
    const std::size_t dot = entry.name.rfind('.');
    const auto known =
        dot == std::string::npos ? categories_.end() : categories_.find(to_lower(entry.name.substr(dot + 1)));
    listing.is_recognisable = known != categories_.end();
    listing.kind = listing.is_recognisable ? known->second : content::Category::other;
    return listing;
  }

  void add_start(const Start& start) {
    if (has_room(traces_.starts.size())) traces_.starts.push_back(start);
  }

  void add_place(std::vector<Offset>& places, Offset offset) {
    if (has_room(places.size(), limits::kSystemTraces)) places.push_back(offset);
  }

  bool has_room(std::size_t count, std::size_t most = limits::kFileTraces) {
    if (count >= most) traces_.complete = false;
    return count < most;
  }

  const Image& image_;
  const std::map<std::string, content::Category, std::less<>> categories_ = categories_by_extension();
  Traces traces_;
  std::optional<DirectoryPiece> piece_;
  bool piece_is_open_ = false;
  std::size_t kept_slots_ = 0;
  std::optional<Offset> end_of_data_;  // of the last sector that does not end in a zero
};

}  // namespace

bool Traces::has_start(Offset offset, const StartKind& kind) const {
  const auto found = std::ranges::lower_bound(starts, offset, {}, &Start::offset);
  return found != starts.end() && found->offset == offset && found->kind == kind;
}

void Traces::remove(const ExtentSet& unwanted) {
  std::erase_if(starts, [&](const Start& start) { return unwanted.contains(start.offset); });
  std::erase_if(pieces, [&](const DirectoryPiece& piece) { return unwanted.contains(piece.extent.offset); });
}

Traces gather_traces(const Image& image, std::span<const Extent> extents, const Progress& progress) {
  constexpr std::uint64_t kWindow = std::uint64_t{256} << 10;
  std::uint64_t total = 0;
  for (const Extent& extent : extents) total += extent.length;
  std::uint64_t done = 0;
  TraceGatherer gatherer{image};
  Buffer scratch;
  for (const Extent& extent : extents) {
    for (Offset at = extent.offset; at < extent.end(); at += kWindow) {
      at = divide_up(at, kTraceSectorBytes) * kTraceSectorBytes;
      if (at < extent.end()) at = std::max(at, image.skip_hole(at) / kTraceSectorBytes * kTraceSectorBytes);
      const Bytes window = image.view_once(Extent{at, kWindow}.within(extent), scratch);
      for (std::size_t start = 0; start + kTraceSectorBytes <= window.size(); start += kTraceSectorBytes)
        gatherer.add(at + start, window.subspan(start, kTraceSectorBytes));
      if (progress) progress(done + std::min(at + kWindow - extent.offset, extent.length), total);
    }
    done += extent.length;
  }
  return gatherer.finish();
}

}  // namespace fatinspect::salvage
