#include "partition/atari.hpp"

#include <algorithm>
#include <array>
#include <set>

#include "base/findings.hpp"
#include "base/limits.hpp"
#include "structure/fields.hpp"

namespace fatinspect::partition {
namespace {

constexpr std::uint32_t kAtariSectorBytes = 512;
constexpr std::size_t kAhdiEntriesAt = 0x1C6;
constexpr std::size_t kAhdiEntries = 4;
constexpr std::size_t kIcdEntriesAt = 0x156;
constexpr std::size_t kIcdEntries = 8;

// Numbers are big-endian.
constexpr FieldSpec kAtariFlags{"p_flg", 0, 1};
constexpr FieldSpec kAtariId{"p_id", 1, 3, FieldKind::text};
constexpr FieldSpec kAtariStart{"p_st", 4, 4};
constexpr FieldSpec kAtariCount{"p_siz", 8, 4};
constexpr std::uint8_t kAtariExists = 0x01;
constexpr std::uint8_t kAtariBootable = 0x80;

constexpr auto kAtariTypes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"GEM", "GEMDOS FAT"},
    {"BGM", "big GEMDOS FAT"},
    {"F32", "FAT32"},
    {"XGM", "extended"},
    {"LNX", "Linux"},
    {"SWP", "Linux swap"},
    {"RAW", "raw"},
});

struct AtariEntry {
  std::uint8_t flags = 0;
  std::string id;
  std::uint64_t start = 0;  ///< relative to a base that depends on the table
  std::uint64_t count = 0;
  Offset offset = 0;

  [[nodiscard]] bool is_used() const {
    const auto is_alphanumeric = [](char each) {
      return (each >= 'A' && each <= 'Z') || (each >= 'a' && each <= 'z') || (each >= '0' && each <= '9');
    };
    return (flags & kAtariExists) != 0 && count != 0 && std::ranges::all_of(id, is_alphanumeric);
  }
  [[nodiscard]] bool is_link() const { return is_used() && id == "XGM"; }
  [[nodiscard]] std::optional<std::string_view> type_name() const {
    for (const auto& [known, name] : kAtariTypes) {
      if (known == id) return name;
    }
    return {};
  }
};

std::vector<AtariEntry> read_atari_entries(const Image& image, Offset first, std::size_t count) {
  std::vector<AtariEntry> entries;
  for (std::size_t index = 0; index < count; ++index) {
    const Offset offset = first + index * kAtariCount.end();
    const Buffer entry = image.read({offset, kAtariCount.end()});
    entries.push_back({read<kAtariFlags>(entry), std::string{as_text(bytes_of(entry, kAtariId))},
                       big_endian(bytes_of(entry, kAtariStart)), big_endian(bytes_of(entry, kAtariCount)), offset});
  }
  return entries;
}

class AtariWalk {
 public:
  explicit AtariWalk(const Image& image) : image_(image) { add_root_sector(Sector{0}); }

  /// As in Linux, an unused entry takes a number too, and a chain takes one for each of its partitions.
  void add_primary(const AtariEntry& entry) {
    const unsigned number = next_number_;
    if (entry.is_link()) {
      follow(entry);
    } else if (entry.is_used()) {
      add(entry, Sector{0});
    }
    next_number_ = std::max(next_number_, number + 1);
  }

  [[nodiscard]] PartitionTable finish() { return std::move(table_); }

 private:
  /// Links count from the start of the extended partition, and partitions from their own root sector.
  void follow(const AtariEntry& extended) {
    Sector sector{extended.start};
    Offset link_offset = extended.offset;
    while (seen_.size() <= limits::kExtendedBootRecords) {
      const auto entries = read_atari_entries(image_, sector.number * kAtariSectorBytes + kAhdiEntriesAt, kAhdiEntries);
      const auto partition =
          std::ranges::find_if(entries, [](const AtariEntry& entry) { return entry.is_used() && !entry.is_link(); });
      const bool loops = seen_.contains(sector.number);
      if (loops || partition == entries.end()) {
        table_.findings.push_back(finding("table_incomplete", {link_offset}, "the XGM chain {} sector {}",
                                          loops ? "loops back to" : "finds no partition in", sector.number));
        return;
      }
      add_root_sector(sector);
      add(*partition, sector);
      const auto link = std::ranges::find_if(entries, &AtariEntry::is_link);
      if (link == entries.end()) return;
      sector = Sector{extended.start + link->start};
      link_offset = link->offset;
    }
    table_.findings.push_back(
        finding("table_limit", {link_offset}, "the XGM chain goes on beyond {} entries", limits::kExtendedBootRecords));
  }

  void add_root_sector(Sector sector) {
    seen_.insert(sector.number);
    table_.areas.push_back({TableArea::Kind::atari_root, extent_of(sector, 1, kAtariSectorBytes)});
  }

  void add(const AtariEntry& entry, Sector base) {
    const Sector start{base.number + entry.start};
    table_.partitions.push_back({.number = next_number_++,
                                 .start = start,
                                 .sector_count = entry.count,
                                 .extent = extent_of(start, entry.count, kAtariSectorBytes),
                                 .entry_offset = entry.offset,
                                 .type = entry.id,
                                 .type_name = std::string{entry.type_name().value_or("unknown")},
                                 .bootable = (entry.flags & kAtariBootable) != 0});
  }

  const Image& image_;
  PartitionTable table_{.scheme = PartitionTable::Scheme::atari, .sector_size = kAtariSectorBytes};
  std::set<std::uint64_t> seen_;
  unsigned next_number_ = 1;
};

}  // namespace

std::optional<PartitionTable> read_atari_table(const Image& image) {
  const auto entries = read_atari_entries(image, kAhdiEntriesAt, kAhdiEntries);
  // The table has no mark. A known type is as good as one, even where the image ends early.
  const auto makes_sense = [&](const AtariEntry& entry) {
    const bool fits = entry.start + entry.count <= image.size() / kAtariSectorBytes;
    return entry.is_used() && entry.start != 0 && (fits || entry.type_name());
  };
  if (std::ranges::none_of(entries, makes_sense)) return {};

  AtariWalk walk{image};
  for (const AtariEntry& entry : entries) walk.add_primary(entry);
  // Other drivers keep boot code where ICD's entries would be.
  const auto further = read_atari_entries(image, kIcdEntriesAt, kIcdEntries);
  if (std::ranges::none_of(entries, &AtariEntry::is_link) && further.front().type_name()) {
    for (const AtariEntry& entry : further) walk.add_primary(entry.type_name() ? entry : AtariEntry{});
  }
  return walk.finish();
}

}  // namespace fatinspect::partition
