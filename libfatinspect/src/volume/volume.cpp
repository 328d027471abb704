#include "fatinspect/volume.hpp"

#include "exfat/fields.hpp"
#include "fat/boot.hpp"
#include "fat/fields.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

void add_fat_fields(const VolumeState& state, Bytes boot, VolumeSummary& summary) {
  const Bytes oem_name = bytes_of(boot, fat::kOemName);
  if (!is_zero(oem_name)) summary.oem_name = state.code_page.decode(trim_padding(oem_name));
  const Bytes extended = fat::extended_bpb(boot, state.geometry.type);
  const std::uint8_t signature = read<fat::kBootSig>(extended);
  if (signature != 0x28 && signature != 0x29) return;
  summary.serial = format_serial(read<fat::kVolId>(extended));
  summary.dirty |= (read<fat::kState>(extended) & 1) != 0;
  summary.disk_errors |= (read<fat::kState>(extended) & 2) != 0;
  const Bytes label = trim_padding(bytes_of(extended, fat::kVolLab));
  if (signature == 0x29 && !is_zero(label) && as_text(label) != "NO NAME") {
    summary.boot_label = state.code_page.decode(label);
    summary.label_needs_code_page |= !is_ascii(label);
  }
}

}  // namespace

const Image& Volume::image() const { return *state_->image; }
const Geometry& Volume::geometry() const { return state_->geometry; }
std::optional<unsigned> Volume::partition() const { return state_->partition; }
unsigned Volume::followed_fat() const { return state_->fat; }
unsigned Volume::code_page() const { return state_->code_page.number(); }
bool Volume::code_page_inferred() const { return state_->code_page_inferred; }
const Findings& Volume::findings() const { return state_->findings; }

Entry Volume::root() const {
  return {.name = "/",
          .path = "/",
          .kind = EntryKind::dir,
          .attributes = attribute::kDirectory,
          .first_cluster = geometry().root_cluster};
}

VolumeSummary Volume::summary() const {
  auto table = state_->fat_reader();
  VolumeSummary summary{.dirty = table.says_dirty(), .disk_errors = table.says_disk_errors()};
  Walker{*this, {.all = true}}.walk(root(), [&](const Entry& entry) {
    if (entry.kind != EntryKind::label) return true;
    summary.label = entry.name;
    summary.label_needs_code_page = entry.needs_code_page;
    return false;
  });
  if (!state_->boot_sector) return summary;
  const Buffer boot = image().read({*state_->boot_sector, fat::kBootBytes});
  if (state_->is_exfat()) {
    summary.serial = format_serial(fatinspect::read<exfat::kSerial>(boot));
    summary.dirty = (fatinspect::read<exfat::kVolumeFlags>(boot) & exfat::kVolumeDirty) != 0;
    summary.disk_errors = (fatinspect::read<exfat::kVolumeFlags>(boot) & exfat::kMediaFailure) != 0;
  } else {
    add_fat_fields(*state_, boot, summary);
  }
  return summary;
}

}  // namespace fatinspect
