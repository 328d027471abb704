#include "fat/family.hpp"

#include <fmt/core.h>

#include "base/run_set.hpp"
#include "fat/boot.hpp"
#include "fat/directory.hpp"
#include "fat/slot.hpp"

namespace fatinspect::fat {
namespace {

constexpr Family::Traits kTraits{.boot_sectors = 1,
                                 .has_boot_label = true,
                                 .fat_records_allocation = true,
                                 .meaning_of_zero_link = "free",
                                 .has_dot_entries = true,
                                 .has_short_names = true,
                                 // Every slot is tested, and this many are proof enough in the largest of clusters.
                                 .directory_sample_bytes = std::uint64_t{64} << 10};

/// The entries of `sample` whose names are legal or have a long name. Absent if anything in it is no slot.
std::optional<std::size_t> count_vouched_slots(Bytes sample, const Geometry& geometry) {
  std::size_t entries = 0;
  bool after_long_slot = false;
  // The long name of the first entry may stand in the cluster before.
  for (bool is_first = true; sample.size() >= kSlotBytes && sample[0] != kEndMark; is_first = false) {
    if (!has_plausible_fields(sample, geometry)) return {};
    if (!is_long_slot(sample)) {
      const bool is_vouched = after_long_slot || is_plausible_slot(sample, geometry);
      if (!is_vouched && !is_first) return {};
      entries += is_vouched ? 1U : 0U;
    }
    after_long_slot = is_long_slot(sample);
    sample = sample.subspan(kSlotBytes);
  }
  // A name of twenty slots can fill a small cluster.
  if (sample.empty() && after_long_slot) ++entries;
  return is_zero(sample) ? std::optional{entries} : std::nullopt;
}

/// Whether `next` starts with the rest of the long name that `open` ends with, as for Family::test_seam().
std::optional<unsigned> test_name_across(Bytes open, Bytes next) {
  constexpr unsigned kChecksumBits = 8;
  std::vector<LongSlot> slots{{0, open.last(kSlotBytes)}};
  const std::uint8_t checksum = slots.back().checksum;
  for (; next.size() >= kSlotBytes && is_long_slot(next); next = next.subspan(kSlotBytes)) {
    slots.emplace_back(0, next);
    if (slots.back().checksum != checksum || slots.size() > kMostLongSlots) return {};
  }
  if (next.size() < kSlotBytes) return kChecksumBits;
  const ShortName name = short_name_of(next);
  if (name[0] != kDeletedMark) return checksum_of(name) == checksum ? std::optional{kChecksumBits} : std::nullopt;
  for (Bytes earlier = open.first(open.size() - kSlotBytes); !earlier.empty();
       earlier = earlier.first(earlier.size() - kSlotBytes)) {
    slots.emplace(slots.begin(), 0, earlier.last(kSlotBytes));
  }
  const bool shares_checksum = slots.size() * kSlotBytes > open.size();
  std::u16string units;
  join_units(LongSlots{slots}.last(std::max(count_ordered(slots), std::max<std::size_t>(count_deleted(slots), 1))),
             units);
  if (!fitting_first_byte(name, checksum, units)) return {};
  // Nearly any first byte fits a name that starts outside ASCII.
  return shares_checksum || units.front() < 0x80 ? kChecksumBits : 1U;
}

class FatFamily final : public Family {
 public:
  constexpr FatFamily() : Family(kTraits) {}

  [[nodiscard]] bool boot_checksum_holds(const Image& /*image*/, Offset /*start*/,
                                         const Geometry& /*geometry*/) const override {
    return true;
  }

  void summarise_boot(Bytes boot, const Geometry& geometry, const CodePage& code_page,
                      VolumeSummary& summary) const override {
    const Bytes oem_name = bytes_of(boot, kOemName);
    if (!is_zero(oem_name)) summary.oem_name = code_page.decode(trim_padding(oem_name));
    const Bytes extended = extended_bpb(boot, geometry.type);
    const std::uint8_t signature = read<kBootSig>(extended);
    if (signature != 0x28 && signature != 0x29) return;
    summary.serial = format_serial(read<kVolId>(extended));
    summary.dirty |= (read<kState>(extended) & 1) != 0;
    summary.disk_errors |= (read<kState>(extended) & 2) != 0;
    const Bytes label = trim_padding(bytes_of(extended, kVolLab));
    if (signature == 0x29 && !is_zero(label) && as_text(label) != "NO NAME") {
      summary.boot_label = code_page.decode(label);
      summary.label_needs_code_page |= !is_ascii(label);
    }
  }

  [[nodiscard]] Structures annotate_boot(std::string title, const Image& /*image*/, Offset start, Bytes sector,
                                         const Geometry& geometry, const CodePage& code_page) const override {
    return {fat::annotate_boot(std::move(title), start, sector, geometry, code_page)};
  }

  [[nodiscard]] bool changes_in_use(std::string_view field_name) const override {
    return field_name == kState.name || field_name == kFreeCount.name || field_name == kNxtFree.name;
  }

  [[nodiscard]] SystemFiles find_system_files(const Image& /*image*/, const Geometry& /*geometry*/,
                                              unsigned /*copy*/) const override {
    return {};
  }

  void scan_allocation(const Image& /*image*/, FatReader& table, const SystemFiles& /*files*/, std::uint32_t end,
                       StateJoiner& out) const override {
    end = std::min(end, table.size());
    while (out.position() < end) {
      const Run rest = run_between(out.position(), end);
      switch (table.classify(table.value(rest.first))) {
        case LinkKind::free: out.add(table.count_free(rest), ClusterState::free); break;
        case LinkKind::bad: out.add(1, ClusterState::bad); break;
        default: out.add(table.count_used(rest), ClusterState::used); break;
      }
    }
  }

  [[nodiscard]] std::string describe_flags_entry(FatReader& table) const override {
    if (table.geometry().type == FatType::fat12) return "reserved";
    if (!table.has_head()) return "state flags: not valid";
    return fmt::format("state flags: {}, {}", table.says_dirty() ? "dirty" : "clean",
                       table.says_disk_errors() ? "disk errors seen" : "no disk errors");
  }

  [[nodiscard]] std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context, const Entry& directory,
                                                             std::vector<Extent> extents) const override {
    return std::make_unique<Parser>(context, directory, std::move(extents));
  }

  [[nodiscard]] bool is_sized(const Entry& entry) const override { return entry.kind != EntryKind::dir; }

  [[nodiscard]] bool is_legal_directory_size(const Entry& directory, const Geometry& /*geometry*/) const override {
    return directory.size == 0;
  }

  [[nodiscard]] std::vector<Entry> extra_streams(const Image& /*image*/, const Geometry& /*geometry*/,
                                                 const Entry& /*entry*/) const override {
    return {};
  }

  [[nodiscard]] bool may_start_directory_cluster(Bytes first_slots, const Geometry& geometry) const override {
    return has_plausible_fields(first_slots, geometry) || read_dot_entries(first_slots, geometry.type).has_value();
  }

  [[nodiscard]] bool holds_directory(Bytes sample, const Geometry& geometry) const override {
    return read_dot_entries(sample, geometry.type) || count_vouched_slots(sample, geometry).value_or(0) != 0;
  }

  [[nodiscard]] bool may_continue_directory(Bytes sample, const Geometry& geometry) const override {
    return count_vouched_slots(sample, geometry).has_value();
  }

  [[nodiscard]] Bytes open_slots(Bytes cluster) const override {
    std::size_t length = 0;
    while (length < std::min(cluster.size(), kMostLongSlots * kSlotBytes) &&
           is_long_slot(cluster.last(length + kSlotBytes)))
      length += kSlotBytes;
    return cluster.last(length);
  }

  [[nodiscard]] std::optional<unsigned> test_seam(Bytes open, Bytes next) const override {
    if (!open.empty()) return test_name_across(open, next);
    const bool starts_inside_name = is_long_slot(next) && next[0] != kDeletedMark && (next[0] & kLastPart) == 0;
    return starts_inside_name ? std::nullopt : std::optional{0U};
  }

  [[nodiscard]] Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry,
                                        const CodePage& code_page) const override {
    return fat::annotate_slot(offset, slot, geometry, code_page);
  }

  void judge_slots(Bytes set, std::span<const char16_t> /*upcase*/, Structures& slots) const override {
    ShortName name = short_name_of(set.last(kSlotBytes));
    const std::uint8_t stored = read<kChksum>(set);
    const bool restored = name[0] == kDeletedMark;
    if (restored) {
      name[0] = first_byte_for(name, stored);
      slots.back().derived.push_back(
          {"first byte", name[0], fmt::format("0x{:02X} gives the long name's checksum, and fits that name", name[0])});
    }
    for (Structure& slot : slots)
      remark(slot, kChksum,
             restored ? "holds with the first byte put back" : judge_checksum(stored, checksum_of(name)));
  }
};

constexpr FatFamily kFamily;

}  // namespace

const Family& family() { return kFamily; }

}  // namespace fatinspect::fat
