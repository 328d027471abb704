#include "image/wear_levelling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "base/bytes.hpp"
#include "structure/crc32.hpp"

namespace fatinspect {
namespace levelling {
namespace {

/// What the flash erases at once, and the driver moves, whatever the volume's sector size is.
constexpr std::uint64_t kPageBytes = 4096;

/// The 32-bit words of wl_config_t, which is in the last page.
enum class Config : std::size_t { start, size, page_size, sector_size, update_rate, record_size, count };
/// Those of wl_state_t, of which two copies precede that page. A record for each step of the spare follows each copy.
enum class State : std::size_t { positions = 1, rounds = 2, device_id = 7, crc = 15, count };
/// Those of an entry in the chip's partition table.
enum class ChipEntry : std::size_t { offset = 1, size = 2, count = 8 };

constexpr std::uint32_t kWordsInRecord = 4;
constexpr std::uint32_t kCrcSeed = 0xFFFFFFFF;

template <typename Word>
constexpr std::size_t position_of(Word word) {
  return static_cast<std::size_t>(word) * sizeof(std::uint32_t);
}

template <typename Word>
std::uint32_t word_in(Bytes bytes, Word word) {
  return load_le<std::uint32_t>(&bytes[position_of(word)]);
}

/// One levelled partition.
struct Area {
  Extent extent;
  std::uint64_t pages = 0;  ///< of the volume
  std::uint64_t spare = 0;  ///< the page where it is now
  std::uint64_t rounds = 0;

  [[nodiscard]] Offset stored_at(Offset offset) const {
    const std::uint64_t page = (offset - extent.offset) / kPageBytes;
    if (page > pages) return offset;
    std::uint64_t stored = spare;
    if (page < pages) {
      stored = (page + pages - rounds) % pages;
      if (stored >= spare) ++stored;
    }
    return extent.offset + stored * kPageBytes + offset % kPageBytes;
  }
};

bool is_step_record(Bytes record, std::uint32_t device_id, std::uint32_t step) {
  for (std::uint32_t word = 0; word < kWordsInRecord; ++word) {
    const std::uint32_t number = device_id + step * kWordsInRecord + word;
    std::array<std::uint8_t, sizeof number> bytes{};
    for (std::size_t index = 0; index < bytes.size(); ++index)
      bytes[index] = static_cast<std::uint8_t>(number >> (8 * index));
    if (word_in(record, word) != crc32_of(bytes, kCrcSeed)) return false;
  }
  return true;
}

/// `area` as one copy of the state has it; absent if that copy is damaged.
std::optional<Area> with_state(Area area, Bytes state, std::uint32_t record_size) {
  if (word_in(state, State::crc) != crc32_of(state.first(position_of(State::crc)), kCrcSeed)) return {};
  area.rounds = word_in(state, State::rounds);
  if (word_in(state, State::positions) != area.pages + 1 || area.rounds >= area.pages) return {};
  const Bytes records = state.subspan(position_of(State::count));
  while (area.spare < area.pages &&
         is_step_record(records.subspan(area.spare * record_size), word_in(state, State::device_id),
                        static_cast<std::uint32_t>(area.spare))) {
    ++area.spare;
  }
  return area;
}

/// Absent unless the last page of `extent` holds a configuration that was written for just this size.
std::optional<Area> read_area(const Image& flash, Extent extent) {
  constexpr std::uint32_t kLargestRecord = 256;
  if (extent.length == 0 || extent.offset % kPageBytes != 0 || extent.length % kPageBytes != 0) return {};
  const Buffer config = flash.read({extent.end() - kPageBytes, position_of(Config::count)});
  const std::uint32_t record_size = word_in(config, Config::record_size);
  if (word_in(config, Config::start) != 0 || word_in(config, Config::size) != extent.length ||
      word_in(config, Config::page_size) != kPageBytes || word_in(config, Config::sector_size) != kPageBytes ||
      record_size < position_of(kWordsInRecord) || record_size > kLargestRecord) {
    return {};
  }
  const std::uint64_t all_pages = extent.length / kPageBytes;
  const std::uint64_t state_pages = divide_up(position_of(State::count) + all_pages * record_size, kPageBytes);
  const std::uint64_t overhead = 1 + 2 * state_pages + 1;  // the spare, the states and the configuration
  if (all_pages <= overhead) return {};

  const Area blank{.extent = extent, .pages = all_pages - overhead};
  const auto read_copy = [&](std::uint64_t copy) {
    const Offset offset = extent.offset + (blank.pages + 1 + copy * state_pages) * kPageBytes;
    return with_state(blank, flash.read({offset, state_pages * kPageBytes}), record_size);
  };
  const auto first = read_copy(0);
  const auto second = read_copy(1);
  if (!first && !second) {
    throw Error(fmt::format(
        "the flash from byte {} is wear-levelled by ESP-IDF, but both records of its sectors' order are damaged or of "
        "version 1; a copy that is cut off at byte {} is read as it lies",
        extent.offset, extent.end() - kPageBytes));
  }
  // The first copy is written first, so the second is ahead of it only where a record of the first is damaged.
  if (!first || (second && second->rounds == first->rounds && second->spare > first->spare)) return second;
  return first;
}

std::vector<Area> find_areas(const Image& flash) {
  if (const auto whole = read_area(flash, {0, flash.size()})) return {*whole};
  // The place is ESP-IDF's default. A table that was moved starts at a later page, before the first application.
  constexpr Offset kUsualTable = 0x8000;
  constexpr Offset kLastTable = 0x1F000;
  constexpr std::uint64_t kTableBytes = 0xC00;
  constexpr std::string_view kEntryMark = "\xAA\x50";
  constexpr std::uint64_t kLargestChip = std::uint64_t{256} << 20;
  if (flash.size() > kLargestChip) return {};
  Offset table = kUsualTable;
  while (table < kLastTable && !holds(flash.read({table, kEntryMark.size()}), 0, kEntryMark)) table += kPageBytes;

  std::vector<Area> areas;
  const Buffer entries = flash.read({table, kTableBytes});
  for (Bytes entry = entries; holds(entry, 0, kEntryMark); entry = entry.subspan(position_of(ChipEntry::count))) {
    const Extent extent{word_in(entry, ChipEntry::offset), word_in(entry, ChipEntry::size)};
    const auto overlaps = [&](const Area& other) { return extent.within(other.extent).length != 0; };
    if (extent.end() > flash.size() || std::ranges::any_of(areas, overlaps)) continue;
    if (const auto area = read_area(flash, extent)) areas.push_back(*area);
  }
  return areas;
}

class OrderedFlash final : public Image {
 public:
  OrderedFlash(std::shared_ptr<const Image> flash, std::vector<Area> areas, ImageInfo info)
      : Image(flash->size(), std::move(info)), flash_(std::move(flash)), areas_(std::move(areas)) {}

  [[nodiscard]] std::vector<Extent> unreadable() const override {
    const std::vector<Extent> failed = flash_->unreadable();
    std::vector<Extent> moved;
    for (Offset page = 0; !failed.empty() && page < size(); page += kPageBytes) {
      const Extent stored{stored_at(page), kPageBytes};
      for (const Extent& each : failed) {
        const Extent part = each.within(stored);
        if (part.length != 0) moved.push_back({page + (part.offset - stored.offset), part.length});
      }
    }
    return moved;
  }

  void confirm_unchanged() const override { flash_->confirm_unchanged(); }

 private:
  [[nodiscard]] Offset stored_at(Offset offset) const {
    for (const Area& area : areas_) {
      if (area.extent.contains(offset)) return area.stored_at(offset);
    }
    return offset;
  }

  Bytes fetch(Extent extent, Buffer& scratch) const override {
    scratch.clear();
    Buffer page;
    while (scratch.size() < extent.length) {
      const Offset at = extent.offset + scratch.size();
      const Bytes piece =
          flash_->view({stored_at(at), std::min(extent.end() - at, kPageBytes - at % kPageBytes)}, page);
      scratch.insert(scratch.end(), piece.begin(), piece.end());
    }
    return scratch;
  }

  std::shared_ptr<const Image> flash_;
  std::vector<Area> areas_;
};

}  // namespace
}  // namespace levelling

std::shared_ptr<const Image> undo_wear_levelling(const std::shared_ptr<const Image>& flash) {
  auto areas = levelling::find_areas(*flash);
  if (areas.empty()) return nullptr;
  ImageInfo info{.format = "ESP-IDF flash", .files = flash->info().files};
  for (const levelling::Area& area : areas) {
    info.acquisition.emplace_back(
        "wear levelling", fmt::format("undone from byte {}: the spare was 4 KiB sector {} of {}, after {} full rounds",
                                      area.extent.offset, area.spare, area.pages + 1, area.rounds));
  }
  return std::make_shared<levelling::OrderedFlash>(flash, std::move(areas), std::move(info));
}

}  // namespace fatinspect
