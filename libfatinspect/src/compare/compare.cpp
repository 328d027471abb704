// The images are compared byte by byte first. Only if they differ are the volumes asked what that means.
#include "fatinspect/compare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "compare/ledger.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect {
namespace comparison {
namespace {

/// All of both images, or all that is chosen in either.
Extent scope_of(const OpenedDisk& earlier, const OpenedDisk& later) {
  const Extent everything{0, std::max(earlier.image().size(), later.image().size())};
  if (!earlier.is_narrowed() && !later.is_narrowed()) return everything;
  if (!earlier.chosen() && !later.chosen()) throw Error(earlier.is_narrowed() ? earlier.failure() : later.failure());
  const Extent before = earlier.chosen() ? *earlier.chosen() : *later.chosen();
  const Extent after = later.chosen().value_or(before);
  const Offset start = std::min(before.offset, after.offset);
  return Extent{start, std::max(before.end(), after.end()) - start}.within(everything);
}

Change size_change(const Image& earlier, const Image& later, Extent tail) {
  Change change{.kind = ChangeKind::size, .extent = tail, .bytes = tail.length};
  add_property(change, "size", std::to_string(earlier.size()), std::to_string(later.size()));
  change.message =
      fmt::format("only the {} image has the {} from 0x{:X}; {}", earlier.size() < later.size() ? "later" : "earlier",
                  format_size(tail.length), tail.offset, describe_properties(change));
  return change;
}

/// By their place, and those that are left by their serial number.
std::vector<VolumePair> pair_volumes(const OpenedDisk& earlier, const OpenedDisk& later) {
  std::vector<VolumePair> pairs;
  for (const Volume* volume : earlier.volumes()) pairs.push_back({.earlier = volume});
  std::vector<const Volume*> newcomers;
  for (const Volume* volume : later.volumes()) {
    const auto found = std::ranges::find_if(
        pairs, [&](const VolumePair& pair) { return pair.earlier->geometry().offset == volume->geometry().offset; });
    if (found == pairs.end()) {
      newcomers.push_back(volume);
    } else {
      found->later = volume;
    }
  }
  for (const Volume* volume : newcomers) {
    const auto serial = volume->summary().serial;
    const auto found = std::ranges::find_if(pairs, [&](const VolumePair& pair) {
      return pair.later == nullptr && serial && pair.earlier->summary().serial == serial;
    });
    if (found == pairs.end()) {
      pairs.push_back({.later = volume});
    } else {
      found->later = volume;
    }
  }
  return pairs;
}

Change lone_volume(const VolumePair& pair, const OpenedDisk& earlier, const OpenedDisk& later) {
  const bool is_new = pair.earlier == nullptr;
  const Volume& volume = is_new ? *pair.later : *pair.earlier;
  const Geometry& geometry = volume.geometry();
  const std::string type{name_of(geometry.type)};
  Change change{.kind = ChangeKind::volume, .partition = volume.partition(), .extent = geometry.extent()};
  add_property(change, "fs", is_new ? "" : type, is_new ? type : "");
  change.message = fmt::format(
      "the {} volume at 0x{:X} is only in the {} image, so its files are not listed; in the other, {}", type,
      geometry.offset, is_new ? "later" : "earlier", (is_new ? earlier : later).why_no_volume_at(geometry.offset));
  return change;
}

/// Compares the volumes as a whole, and then their entries.
void compare_volumes(VolumePair& pair, const Differences& differences, const CompareOptions& options) {
  const Geometry& before = pair.earlier->geometry();
  const Geometry& after = pair.later->geometry();
  Change change{.kind = ChangeKind::volume, .partition = pair.later->partition(), .extent = after.extent()};
  const auto add_number = [&](std::string_view name, std::uint64_t old_value, std::uint64_t value) {
    add_property(change, name, std::to_string(old_value), std::to_string(value));
  };
  add_property(change, "fs", std::string{name_of(before.type)}, std::string{name_of(after.type)});
  add_number("bytes_per_sector", before.bytes_per_sector, after.bytes_per_sector);
  add_number("sectors_per_cluster", before.sectors_per_cluster, after.sectors_per_cluster);
  add_number("first_data_sector", before.first_data_sector.number, after.first_data_sector.number);
  const auto old_serial = pair.earlier->summary().serial;
  const auto serial = pair.later->summary().serial;
  // A volume whose boot sector is lost has none, and is not another for that.
  if (old_serial && serial) add_property(change, "serial", *old_serial, *serial);
  const bool is_same_volume = change.properties.empty();
  add_number("offset", before.offset, after.offset);
  add_number("cluster_count", before.cluster_count, after.cluster_count);
  if (!change.properties.empty()) {
    change.message = describe_properties(change);
    if (!is_same_volume) change.message += "; as it may have been formatted, files are paired by their paths alone";
    pair.change = std::move(change);
  }
  pair.entries = std::make_unique<EntryChanges>(*pair.earlier, *pair.later, is_same_volume, differences, options);
}

/// Whether the volume has the same place and the same bytes in both images, so that damage in it hides no change.
bool is_untouched(const VolumePair& pair, const Differences& differences) {
  const Extent extent = pair.later->geometry().extent();
  const Extent held = extent.within({0, std::max(pair.earlier->image().size(), pair.later->image().size())});
  return pair.earlier->geometry() == pair.later->geometry() && differences.same_front(held) == held;
}

}  // namespace
}  // namespace comparison

std::string_view name_of(ChangeKind kind) {
  constexpr auto kNames = std::to_array<std::string_view>({"size", "volume", "added", "deleted", "moved", "modified",
                                                           "metadata", "unreadable", "field", "allocation", "bytes"});
  return kNames.at(static_cast<std::size_t>(kind));
}

void compare(const Disk& earlier, const Disk& later, const CompareOptions& options,
             const std::function<void(const Change&)>& visit) {
  const comparison::OpenedDisk before{earlier};
  const comparison::OpenedDisk after{later};
  const Extent scope = comparison::scope_of(before, after);
  const Extent common = scope.within({0, std::min(earlier.image().size(), later.image().size())});
  const comparison::Differences differences{earlier.image(), later.image(), common, options.progress};
  if (common.length < scope.length) {
    visit(comparison::size_change(earlier.image(), later.image(), {common.end(), scope.length - common.length}));
  } else if (differences.stretches().empty() && before.chosen() == after.chosen()) {
    return;
  }

  std::vector<comparison::VolumePair> volumes = comparison::pair_volumes(before, after);
  for (comparison::VolumePair& pair : volumes) {
    if (pair.earlier == nullptr || pair.later == nullptr) {
      pair.change = comparison::lone_volume(pair, before, after);
    } else if (!comparison::is_untouched(pair, differences)) {
      comparison::compare_volumes(pair, differences, options);
    }
  }
  comparison::Ledger ledger{before, after, volumes, options.most_listed};
  ledger.book(differences, options.progress);
  for (const comparison::VolumePair& pair : volumes) {
    if (pair.change) visit(*pair.change);
    if (pair.entries) pair.entries->visit_all(visit);
  }
  ledger.visit_all(visit);
}

}  // namespace fatinspect
