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

constexpr std::size_t kLongestSetBytes = 256 * kSlotBytes;

std::size_t set_bytes(Bytes primary) { return (std::size_t{read<kSecondaryCount>(primary)} + 1) * kSlotBytes; }

/// By its type and the byte after it, which leave about one in five hundred of random slots.
bool is_known_slot(Bytes slot) {
  constexpr std::uint8_t kDefinedFlags = kAllocationPossible | kNoFatChain;
  constexpr std::uint8_t kMostSecondaries = 64;  // a name takes up to 17, and vendors add a few
  constexpr std::uint8_t kMostLabelCharacters = 15;
  switch (type_of(slot)) {
    case kFileType: return read<kSecondaryCount>(slot) >= 2 && read<kSecondaryCount>(slot) <= kMostSecondaries;
    case kLabelType: return read<kCharacterCount>(slot) <= kMostLabelCharacters;
    case kStreamType:
    case kNameType:
    case kVendorExtensionType:
    case kVendorAllocationType:
    case kBitmapType:
    case kUpcaseType:
    case kGuidType: return read<kFlags>(slot) <= kDefinedFlags;
    default: return false;
  }
}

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

  [[nodiscard]] bool may_start_directory_cluster(Bytes first_slots, const Geometry& /*geometry*/) const override {
    return is_known_slot(first_slots);
  }

  [[nodiscard]] bool holds_directory(Bytes sample, const Geometry& /*geometry*/) const override {
    // The end of a set from the cluster before, what is left of older sets, or the root's own entries may come first.
    for (; sample.size() >= kSlotBytes && is_known_slot(sample); sample = sample.subspan(kSlotBytes)) {
      if (starts_with_sound_set(sample)) return true;
    }
    return false;
  }

  [[nodiscard]] bool may_continue_directory(Bytes sample, const Geometry& /*geometry*/) const override {
    while (sample.size() >= kSlotBytes && is_known_slot(sample)) sample = sample.subspan(kSlotBytes);
    return is_zero(sample);
  }

  [[nodiscard]] Bytes open_slots(Bytes cluster) const override {
    for (std::size_t length = kSlotBytes; length <= std::min(cluster.size(), kLongestSetBytes); length += kSlotBytes) {
      const Bytes rest = cluster.last(length);
      if ((type_of(rest) & kSecondary) != 0) continue;
      return type_of(rest) == kFileType && set_bytes(rest) > length ? rest : Bytes{};
    }
    return {};
  }

  [[nodiscard]] std::optional<unsigned> test_seam(Bytes open, Bytes next) const override {
    constexpr unsigned kChecksumBits = 16;
    const bool starts_inside_set = (type_of(next) & kSecondary) != 0;
    if (open.empty() == starts_inside_set) return {};
    if (open.empty()) return 0;
    const std::size_t wanted = set_bytes(open) - open.size();
    if (wanted > next.size()) return 0;
    Buffer set{open.begin(), open.end()};
    const Bytes rest = next.first(wanted);
    set.insert(set.end(), rest.begin(), rest.end());
    return starts_with_sound_set(set) ? std::optional{kChecksumBits} : std::nullopt;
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
