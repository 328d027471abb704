#include "fatinspect/volume.hpp"

#include "exfat/family.hpp"
#include "fat/fields.hpp"
#include "volume/walker.hpp"

namespace fatinspect {

const Family& family_of(FatType type) { return type == FatType::exfat ? exfat::family() : fat::family(); }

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
          .first_cluster = geometry().root_cluster,
          .deleted = state_->allocation_lost};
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
  state_->family().summarise_boot(boot, geometry(), state_->code_page, summary);
  return summary;
}

}  // namespace fatinspect
