// exFAT's allocation bitmap and up-case table, read through a volume.
#include <fmt/core.h>

#include <numeric>

#include "exfat/boot.hpp"
#include "exfat/fields.hpp"
#include "exfat/system_files.hpp"
#include "text/unicode.hpp"
#include "volume/state.hpp"

namespace fatinspect {
namespace {

SystemFiles find_system_files(const Volume& volume) {
  const VolumeState& state = volume.state();
  if (state.allocation_lost) return {};
  SystemFiles files = state.family().find_system_files(*state.image, state.geometry, state.fat);
  if (files.bitmap) files.bitmap_content = volume.content(*files.bitmap);
  return files;
}

std::optional<UpcaseTable> read_upcase(const Volume& volume) {
  std::optional<Entry> entry = system_files(volume).upcase;
  if (!entry) return {};
  UpcaseTable result{.table = {*entry, {}, annotate_slot(volume, entry->slots.front())}};
  entry->size = std::min(entry->size, exfat::kLongestUpcase);
  result.table.content = volume.content(*entry);
  Buffer stored;
  volume.read(result.table.content, [&](Bytes piece) { stored.insert(stored.end(), piece.begin(), piece.end()); });
  result.stored_checksum = read<exfat::kTableChecksum>(volume.image().read({entry->slots.front(), kSlotBytes}));
  result.computed_checksum =
      std::accumulate(stored.begin(), stored.end(), std::uint32_t{0}, exfat::add_to_checksum<std::uint32_t>);
  result.upper = exfat::expand_upcase(stored);
  return result;
}

Error missing(const Volume& volume, std::string_view what) {
  if (volume.state().family().traits().has_system_files)
    return Error(fmt::format("the root directory names no {}", what));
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
  if (is_ascii(as_bytes(name))) return to_upper(name);
  const auto& upcase = find_upcase(volume);
  if (!upcase || upcase->stored_checksum != upcase->computed_checksum) return to_upper(name);
  std::u16string units = to_utf16(name);
  for (char16_t& unit : units) unit = upcase->upper[unit];
  std::string folded;
  append_utf8(folded, units);
  return folded;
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
