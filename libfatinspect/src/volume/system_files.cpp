// exFAT's allocation bitmap, up-case table and vendor streams.
#include <fmt/core.h>

#include <numeric>

#include "base/limits.hpp"
#include "exfat/boot.hpp"
#include "exfat/fields.hpp"
#include "text/unicode.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

constexpr std::size_t kUnitCount = 0x10000;
constexpr std::uint64_t kLongestUpcase = 2 * kUnitCount;

Entry stream_entry(const Geometry& geometry, Offset offset, Bytes slot, const std::string& path) {
  return {.id = EntryId{offset - geometry.offset},
          .name = path.substr(path.rfind('/') + 1),
          .path = path,
          .attributes = attribute::kSystem,
          .size = read<exfat::kDataLength>(slot),
          .valid_size = read<exfat::kDataLength>(slot),
          .first_cluster = Cluster{read<exfat::kFirstCluster>(slot)},
          .slots = {offset}};
}

SystemFiles find_system_files(const Volume& volume) {
  SystemFiles files;
  if (!volume.state().is_exfat()) return files;
  const Geometry& geometry = volume.geometry();
  auto table = volume.state().fat_reader();
  const auto root = trace_entry(table, volume.root(), {.most = geometry.clusters_for(limits::kDirectoryBytes)});
  SlotCursor cursor{volume.image(), extents_of(geometry, root.chain.runs)};
  for (Bytes slot = cursor.peek(); !slot.empty() && slot[0] != 0; cursor.advance(), slot = cursor.peek()) {
    if (slot[0] == exfat::kUpcaseType && !files.upcase)
      files.upcase = stream_entry(geometry, cursor.offset(), slot, "/$UpCase");
    if (slot[0] == exfat::kBitmapType) {
      const bool active = geometry.fat_count == 1 || (read<exfat::kBitmapFlags>(slot) & 1U) == volume.followed_fat();
      auto& bitmap = active ? files.bitmap : files.other_bitmap;
      if (!bitmap) bitmap = stream_entry(geometry, cursor.offset(), slot, active ? "/$Bitmap" : "/$Bitmap2");
    }
    if (files.upcase && files.bitmap && (files.other_bitmap || geometry.fat_count == 1)) break;
  }
  if (files.bitmap) files.bitmap_content = volume.content(*files.bitmap);
  return files;
}

/// FFFF and a count stand for that many units that map to themselves.
std::vector<char16_t> expand_upcase(Bytes stored) {
  std::vector<char16_t> upper(kUnitCount);
  std::iota(upper.begin(), upper.end(), u'\0');
  std::size_t unit = 0;
  for (std::size_t at = 0; at + 1 < stored.size() && unit < upper.size(); at += 2) {
    const auto value = load_le<char16_t>(&stored[at]);
    if (value == 0xFFFF && at + 3 < stored.size()) {
      unit += load_le<std::uint16_t>(&stored[at += 2]);
    } else {
      upper[unit++] = value;
    }
  }
  return upper;
}

std::optional<UpcaseTable> read_upcase(const Volume& volume) {
  std::optional<Entry> entry = system_files(volume).upcase;
  if (!entry) return {};
  UpcaseTable result{.table = {*entry, {}, annotate_slot(volume, entry->slots.front())}};
  entry->size = std::min(entry->size, kLongestUpcase);
  result.table.content = volume.content(*entry);
  Buffer stored;
  volume.read(result.table.content, [&](Bytes piece) { stored.insert(stored.end(), piece.begin(), piece.end()); });
  result.stored_checksum = read<exfat::kTableChecksum>(volume.image().read({entry->slots.front(), kSlotBytes}));
  result.computed_checksum =
      std::accumulate(stored.begin(), stored.end(), std::uint32_t{0}, exfat::add_to_checksum<std::uint32_t>);
  result.upper = expand_upcase(stored);
  return result;
}

Error missing(const Volume& volume, std::string_view what) {
  if (volume.state().is_exfat()) return Error(fmt::format("the root directory names no {}", what));
  return Error(fmt::format("{} has no {}; only exFAT does", name_of(volume.geometry().type), what));
}

}  // namespace

const SystemFiles& system_files(const Volume& volume) {
  return volume.state().system_files.get([&] { return find_system_files(volume); });
}

const std::optional<UpcaseTable>& find_upcase(const Volume& volume) {
  return volume.state().upcase.get([&] { return read_upcase(volume); });
}

std::string fold_name(const Volume& volume, std::string_view name) {
  if (!volume.state().is_exfat() || is_ascii(as_bytes(name))) return to_upper(name);
  const auto& upcase = find_upcase(volume);
  if (!upcase || upcase->stored_checksum != upcase->computed_checksum) return to_upper(name);
  std::u16string units = to_utf16(name);
  for (char16_t& unit : units) unit = upcase->upper[unit];
  std::string folded;
  append_utf8(folded, units);
  return folded;
}

std::vector<Entry> vendor_streams(const Volume& volume, const Entry& entry) {
  std::vector<Entry> streams;
  Buffer scratch;
  // Vendor entries come last in a set, after the stream and at least one slot of the name.
  for (std::size_t index = entry.slots.size(); index-- > 3;) {
    const Bytes slot = volume.image().view({entry.slots[index], kSlotBytes}, scratch);
    if (exfat::type_of(slot) == exfat::kNameType) break;
    if ((read<exfat::kFlags>(slot) & exfat::kAllocationPossible) == 0) continue;
    streams.push_back(stream_entry(volume.geometry(), entry.slots[index], slot, entry.path + ":vendor"));
    streams.back().parent = entry.parent;
    streams.back().contiguous = (read<exfat::kFlags>(slot) & exfat::kNoFatChain) != 0;
  }
  return streams;
}

SystemTable bitmap_table(const Volume& volume) {
  const SystemFiles& files = system_files(volume);
  if (!files.bitmap) throw missing(volume, "allocation bitmap");
  return {*files.bitmap, files.bitmap_content, annotate_slot(volume, files.bitmap->slots.front())};
}

UpcaseTable upcase_table(const Volume& volume) {
  const auto& table = find_upcase(volume);
  if (!table) throw missing(volume, "up-case table");
  return *table;
}

}  // namespace fatinspect
