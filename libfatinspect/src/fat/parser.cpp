#include "fat/parser.hpp"

#include <algorithm>
#include <array>

#include "base/findings.hpp"
#include "text/unicode.hpp"

namespace fatinspect {

std::vector<Extent> extents_of(const Geometry& geometry, const Runs& runs) {
  std::vector<Extent> extents;
  extents.reserve(runs.size());
  for (const Run& run : runs) extents.push_back(geometry.extent_of(run));
  return extents;
}

bool SlotCursor::refill() {
  constexpr std::uint64_t kWindowBytes = std::uint64_t{64} << 10;
  while (next_extent_ < extents_.size()) {
    Extent& rest = extents_[next_extent_];
    offset_ = rest.offset;
    window_ = image_.view_once({rest.offset, std::min(rest.length, kWindowBytes)}, scratch_);
    rest = {rest.offset + window_.size(), rest.length - window_.size()};
    if (window_.size() >= kSlotBytes) return true;
    ++next_extent_;
  }
  return false;
}

bool DirectoryParser::place(Entry& entry, Offset own_slot, bool marked_deleted) const {
  entry.id = EntryId{own_slot - context_.geometry.offset};
  entry.parent = directory_.id;
  entry.parent_cluster = directory_.first_cluster;
  entry.remnant = saw_end_ || directory_.remnant;
  entry.orphan = directory_.orphan;
  entry.deleted = marked_deleted || saw_end_ || directory_.deleted;

  const std::string& folder = directory_.path;
  const std::size_t start = folder.size() + (folder.size() > 1 ? 1 : 0);
  entry.path.resize(start + entry.name.size());
  std::ranges::copy(folder, entry.path.begin());
  if (start != folder.size()) entry.path[folder.size()] = '/';
  std::ranges::copy(entry.name, entry.path.data() + start);
  // Looking in the name, which was written earlier, does not have to wait for the copy.
  if (entry.name.find('/') != std::string::npos) {
    for (auto at = entry.path.find('/', start); at != std::string::npos; at = entry.path.find('/', at))
      entry.path.replace(at, 1, "\u2215");
  }
  if (saw_end_ && !marked_deleted && !directory_.deleted && context_.on_anomaly != nullptr) {
    report(finding("entry_after_end", {own_slot, entry.path},
                   "this entry stands after the directory's end marker: Windows hides it, Linux shows it"));
  }
  return context_.deleted || !entry.deleted;
}

void DirectoryParser::examine_long_name(const Entry& entry, std::u16string_view units) const {
  static constexpr auto kBanned = [] {
    std::array<bool, 128> banned{};
    std::fill_n(banned.begin(), ' ', true);
    for (const char each : std::string_view{"\"*/:<>?\\|"}) banned[static_cast<std::uint8_t>(each)] = true;
    return banned;
  }();
  constexpr std::size_t kLongestName = 255;
  const Place place{entry.slots.front(), entry.path};
  for (const char16_t unit : units) {
    if (unit < kBanned.size() && kBanned[unit]) {
      report(finding("illegal_name", place, "the name holds the character U+{:04X}", std::uint32_t{unit}));
      return;
    }
  }
  if (units == u"." || units == u"..") {
    report(finding("illegal_name", place, "'{}' is reserved", entry.name));
  } else if (units.size() > kLongestName) {
    report(finding("illegal_name", place, "the name has {} characters", units.size()));
  } else if (std::string text; entry.name.size() != units.size() && !append_utf8(text, units)) {
    report(finding("illegal_name", place, "the name holds half a surrogate pair, shown as U+FFFD"));
  }
}

void DirectoryParser::report_time(const Entry& entry, std::string_view which) const {
  report(finding("invalid_time", {context_.geometry.offset + entry.id.offset, entry.path},
                 "the {} time is not in the calendar", which));
}

}  // namespace fatinspect
