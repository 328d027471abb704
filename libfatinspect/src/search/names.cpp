#include "search/names.hpp"

#include <algorithm>

#include "exfat/fields.hpp"
#include "fat/long_name.hpp"
#include "fatinspect/traits.hpp"
#include "salvage/walk.hpp"
#include "text/unicode.hpp"

namespace fatinspect::matching {
namespace {

using NameVisitor = std::function<void(const StoredName&)>;

/// A directory that is being walked.
struct OpenDirectory {
  std::string path;
  std::vector<Extent> extents;
  std::vector<Offset> used_slots;
};

/// Joins the name slots of one directory that belong to no entry.
class StrayNames {
 public:
  StrayNames(std::string_view directory, const NameVisitor& visit) : directory_(directory), visit_(visit) {}

  /// FAT stores the end of a name first.
  void add_fat_slot(Offset offset, Bytes slot) {
    if (slot[0] == fat::kEndMark || !fat::is_long_slot(slot)) {
      finish();
      return;
    }
    const fat::LongSlot part{offset, slot};
    const std::u16string_view units{part.units.data(), part.units.size()};
    const std::size_t terminator = units.find(u'\0');
    const bool is_last_part = part.order != fat::kDeletedMark && (part.order & fat::kLastPart) != 0;
    if (is_last_part || terminator != std::u16string_view::npos || part.checksum != checksum_) finish();
    checksum_ = part.checksum;
    make_room(offset);
    units_.insert(0, units.substr(0, terminator));
  }

  void add_exfat_slot(Offset offset, Bytes slot) {
    if ((slot[0] | exfat::kInUse) != exfat::kNameType) {
      finish();
      return;
    }
    make_room(offset);
    const Bytes part = bytes_of(slot, exfat::kFileName);
    for (std::size_t at = 0; at < part.size(); at += 2) {
      const auto unit = load_le<char16_t>(&part[at]);
      if (unit == 0) {
        finish();
        return;
      }
      units_ += unit;
    }
  }

  void finish() {
    if (units_.empty()) return;
    std::string name;
    append_utf8(name, units_);
    units_.clear();
    const std::string path = std::string{directory_} + (directory_.ends_with('/') ? "" : "/") + name;
    visit_({.offset = start_, .name = name, .path = path, .has_entry = false});
  }

 private:
  void make_room(Offset offset) {
    if (units_.size() >= fat::kMostLongSlots * fat::kUnitsInSlot) finish();
    if (units_.empty()) start_ = offset;
  }

  std::string_view directory_;
  const NameVisitor& visit_;
  std::u16string units_;
  Offset start_ = 0;
  std::uint8_t checksum_ = 0;
};

void visit_stray_names(const Volume& volume, OpenDirectory directory, const NameVisitor& visit) {
  const bool is_fat = traits_of(volume.geometry().type).short_names;
  std::ranges::sort(directory.used_slots);
  StrayNames strays{directory.path, visit};
  SlotCursor cursor{volume.image(), std::move(directory.extents)};
  for (Bytes slot = cursor.peek(); !slot.empty(); cursor.advance(), slot = cursor.peek()) {
    if (std::ranges::binary_search(directory.used_slots, cursor.offset())) {
      strays.finish();
    } else if (is_fat) {
      strays.add_fat_slot(cursor.offset(), slot);
    } else {
      strays.add_exfat_slot(cursor.offset(), slot);
    }
  }
  strays.finish();
}

}  // namespace

void for_each_name(const Volume& volume, const std::function<void(const StoredName&)>& visit) {
  const Geometry& geometry = volume.geometry();
  std::vector<OpenDirectory> open;
  const auto on_enter = [&](const Entry& directory, const Runs& clusters) {
    const bool is_fixed = directory.is_root() && geometry.has_fixed_root();
    open.push_back({directory.path, is_fixed ? std::vector{geometry.root_area()} : extents_of(geometry, clusters)});
  };
  const auto on_leave = [&] {
    visit_stray_names(volume, std::move(open.back()), visit);
    open.pop_back();
  };
  const auto on_entry = [&](const Entry& entry) {
    std::ranges::copy(entry.slots, std::back_inserter(open.back().used_slots));
    visit({.offset = geometry.offset + entry.id.offset, .name = entry.name, .path = entry.path});
    return true;
  };
  walk_with_salvage(volume, volume.root(), {.recursive = true, .deleted = true}, on_entry,
                    {.on_enter = on_enter, .on_leave = on_leave});
}

}  // namespace fatinspect::matching
