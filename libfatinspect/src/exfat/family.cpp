#include "exfat/family.hpp"

#include "exfat/bitmap.hpp"
#include "exfat/boot.hpp"
#include "exfat/directory.hpp"
#include "exfat/fields.hpp"
#include "exfat/system_files.hpp"

namespace fatinspect::exfat {
namespace {

constexpr Family::Traits kTraits{.boot_sectors = kRegionSectors,
                                 .has_system_files = true,
                                 .meaning_of_zero_link = "no link; the bitmap says whether it is free",
                                 // Room for the end of one set and the whole of the next, which has at most 256 slots.
                                 .directory_sample_bytes = std::uint64_t{10} << 10};

class ExfatFamily final : public Family {
 public:
  constexpr ExfatFamily() : Family(kTraits) {}

  [[nodiscard]] bool boot_checksum_holds(const Image& image, Offset start, const Geometry& geometry) const override {
    return checksum_holds(image, start, geometry.bytes_per_sector);
  }

  void summarise_boot(Bytes boot, const Geometry& /*geometry*/, const CodePage& /*code_page*/,
                      VolumeSummary& summary) const override {
    summary.serial = format_serial(read<kSerial>(boot));
    summary.dirty = (read<kVolumeFlags>(boot) & kVolumeDirty) != 0;
    summary.disk_errors = (read<kVolumeFlags>(boot) & kMediaFailure) != 0;
  }

  [[nodiscard]] Structures annotate_boot(std::string title, const Image& image, Offset start, Bytes /*sector*/,
                                         const Geometry& geometry, const CodePage& /*code_page*/) const override {
    return exfat::annotate_boot(std::move(title), image, start, geometry);
  }

  [[nodiscard]] bool changes_in_use(std::string_view field_name) const override {
    return field_name == kVolumeFlags.name || field_name == kPercentInUse.name;
  }

  [[nodiscard]] SystemFiles find_system_files(const Image& image, const Geometry& geometry,
                                              unsigned copy) const override {
    return exfat::find_system_files(image, geometry, copy);
  }

  void scan_allocation(const Image& image, fat::FatReader& table, const SystemFiles& files, std::uint32_t end,
                       StateJoiner& out) const override {
    scan_bitmap(image, table, files.bitmap_content, end, out);
  }

  [[nodiscard]] std::string describe_flags_entry(fat::FatReader& /*table*/) const override { return "reserved"; }

  [[nodiscard]] std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context, const Entry& directory,
                                                             std::vector<Extent> extents) const override {
    return std::make_unique<Parser>(context, directory, std::move(extents));
  }

  [[nodiscard]] bool is_sized(const Entry& entry) const override {
    return entry.kind != EntryKind::dir || !entry.is_root();
  }

  [[nodiscard]] bool is_legal_directory_size(const Entry& directory, const Geometry& geometry) const override {
    return directory.size % geometry.cluster_bytes() == 0 && directory.valid_size == directory.size;
  }

  [[nodiscard]] std::vector<Entry> extra_streams(const Image& image, const Geometry& geometry,
                                                 const Entry& entry) const override {
    return vendor_streams(image, geometry, entry);
  }

  [[nodiscard]] bool may_start_directory_cluster(Bytes /*first_slots*/, const Geometry& /*geometry*/) const override {
    return true;
  }

  [[nodiscard]] bool holds_directory(Bytes sample, const Geometry& /*geometry*/) const override {
    // The end of a set from the cluster before, or the root's own entries, may come first.
    const auto may_lead = [](std::uint8_t type) {
      return type == kStreamType || type == kNameType || (type >= kBitmapType && type <= kLabelType);
    };
    for (std::size_t skipped = 0; sample.size() >= kSlotBytes && skipped < 20 && may_lead(type_of(sample)); ++skipped)
      sample = sample.subspan(kSlotBytes);
    return starts_with_sound_set(sample);
  }

  [[nodiscard]] Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry,
                                        const CodePage& /*code_page*/) const override {
    return exfat::annotate_slot(offset, slot, geometry);
  }

  void judge_slots(Bytes set, std::span<const char16_t> upcase, Structures& slots) const override {
    remark(slots[0], kSetChecksum,
           judge_checksum(read<kSetChecksum>(set), set_checksum(set)) +
               (is_in_use(set) ? "" : " (with the in-use bits put back)"));
    std::u16string name;
    read_name(set, name);
    remark(slots[1], kNameHash,
           !upcase.empty() ? judge_checksum(read<kNameHash>(set.subspan(kSlotBytes)), name_hash(name, upcase))
                           : "not checked, for there is no up-case table");
  }
};

constexpr ExfatFamily kFamily;

}  // namespace

const Family& family() { return kFamily; }

}  // namespace fatinspect::exfat
