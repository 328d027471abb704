#include "image/vdisk/vmdk_sparse.hpp"

namespace fatinspect::vdisk {
namespace vmdk {
namespace {

using namespace std::string_view_literals;

// Sizes and offsets in these headers count sectors.
namespace hosted {
constexpr std::string_view kMark = "KDMV";
constexpr Field kVersion{4, 4};
constexpr Field kFlags{8, 4};
constexpr Field kCapacity{12, 8};
constexpr Field kGrainSize{20, 8};
constexpr Field kDescriptorOffset{28, 8};
constexpr Field kDescriptorSize{36, 8};
constexpr Field kTableEntries{44, 4};
constexpr Field kDirectoryOffset{56, 8};
constexpr Field kLineEnds{73, 4};
constexpr Field kCompression{77, 2};
constexpr std::uint64_t kTestsLineEnds = bit(0);
constexpr std::uint64_t kHasZeroedGrains = bit(2);
constexpr std::uint64_t kIsCompressed = bit(16);
constexpr std::uint64_t kDirectoryInFooter = ~std::uint64_t{0};
constexpr std::uint64_t kZeroedGrain = 1;
// Before each compressed grain.
constexpr Field kGrainSector{0, 8};
constexpr Field kPackedLength{8, 4};
constexpr std::size_t kMarkerBytes = 12;
}  // namespace hosted

namespace vmfs {
constexpr std::string_view kMark = "COWD";
constexpr Field kCapacity{12, 4};
constexpr Field kGrainSize{16, 4};
constexpr Field kDirectoryOffset{20, 4};
constexpr Field kDirectoryEntries{24, 4};
constexpr std::uint64_t kTableEntries = 4096;
}  // namespace vmfs

// VMware has published nothing on this kind; the layout is the one that QEMU reads.
namespace efficient {
constexpr std::string_view kMark = "\xBE\xBA\xFE\xCA\0\0\0\0"sv;
constexpr Field kVersion{8, 8};
constexpr Field kCapacity{16, 8};
constexpr Field kGrainSize{24, 8};
constexpr Field kTableSize{32, 8};
constexpr Field kFlags{40, 8};
constexpr Field kStateOffset{80, 8};
constexpr Field kDirectoryOffset{128, 8};
constexpr Field kDirectorySize{136, 8};
constexpr Field kTablesOffset{144, 8};
constexpr Field kGrainsOffset{192, 8};
constexpr Field kJournalIsPending{24, 8};  // of the state
constexpr std::uint64_t kKnownVersion = 0x200000001;
constexpr std::size_t kEntryBytes = 8;
constexpr std::uint64_t kTableTag = 0x10000000;  // above the 32 bits of a table's number
// The top four bits of a grain's entry. Below them stand the low 12 bits of its number, and then the high 48.
constexpr std::uint64_t kUnmapped = 1;
constexpr std::uint64_t kZeroed = 2;
constexpr std::uint64_t kAllocated = 3;
}  // namespace efficient

// Writers use grains of 512 bytes to 1 MiB, and tables of 512 or 4096 entries.
constexpr std::uint64_t kLargestGrain = bit(21);
constexpr std::uint64_t kMostTableEntries = bit(16);
// Twice the directory of the largest disk in the smallest tables in use: 64 TiB at 16 MiB for 8 bytes.
constexpr std::uint64_t kLongestDirectory = bit(26);

/// Too large a count becomes one that every later check refuses.
std::uint64_t bytes_in(std::uint64_t sectors) {
  return std::min(sectors, 2 * kLargestDisk / kSectorBytes) * kSectorBytes;
}

class SparseExtent final : public Layer {
 public:
  SparseExtent(DiskFile file, std::uint64_t length) : file_(std::move(file)) {
    const Buffer header = file_.require({0, kSectorBytes}, "header");
    if (holds(header, 0, hosted::kMark)) {
      read_hosted(header);
    } else if (holds(header, 0, vmfs::kMark)) {
      read_vmfs(header);
    } else if (holds(header, 0, efficient::kMark)) {
      read_efficient(header);
    } else {
      throw file_.damaged("it is not a sparse extent of a VMDK");
    }
    if (info_.size < length) throw file_.damaged("it holds less than the descriptor says");
    info_.size = length;
    check_directory();
  }

  [[nodiscard]] Piece locate(Offset offset) const override {
    const std::uint64_t in_table = offset % table_span();
    const std::uint64_t skipped = offset / table_span() * entry_bytes_;
    const Bytes tables = file_.entries({directory_.offset + skipped, directory_.length - skipped});
    if (tables.size() < entry_bytes_) return {Piece::Kind::lost, table_span() - in_table};
    if (const std::uint64_t empty = count_empty(tables, entry_bytes_); empty != 0) {
      return {Piece::Kind::inherited, empty * table_span() - in_table};
    }
    const std::uint64_t table_entry = little_endian(tables.first(entry_bytes_));
    if (has_zeroed_grains_ && table_entry == hosted::kZeroedGrain) return {Piece::Kind::zeros, table_span() - in_table};
    const auto table = table_offset(table_entry);
    if (!table) return {Piece::Kind::lost, table_span() - in_table};

    const std::uint64_t index = in_table / grain_bytes_;
    const std::uint64_t in_grain = offset % grain_bytes_;
    const Bytes grains = file_.entries({*table + index * entry_bytes_, (table_entries_ - index) * entry_bytes_});
    if (grains.size() < entry_bytes_) return {Piece::Kind::lost, grain_bytes_ - in_grain};
    if (const std::uint64_t empty = count_empty(grains, entry_bytes_); empty != 0) {
      return {Piece::Kind::inherited, empty * grain_bytes_ - in_grain};
    }
    const std::uint64_t entry = little_endian(grains.first(entry_bytes_));
    if (is_efficient()) return locate_efficient(entry, in_grain);
    if (entry == hosted::kZeroedGrain) {
      return {has_zeroed_grains_ ? Piece::Kind::zeros : Piece::Kind::lost, grain_bytes_ - in_grain};
    }
    if (is_compressed_) return locate_compressed(bytes_in(entry), offset);
    return {Piece::Kind::stored, grain_bytes_ - in_grain, &file_, bytes_in(entry) + in_grain};
  }

 private:
  [[nodiscard]] bool is_efficient() const { return entry_bytes_ == efficient::kEntryBytes; }
  [[nodiscard]] std::uint64_t table_span() const { return table_entries_ * grain_bytes_; }

  void read_hosted(Buffer header) {
    using namespace hosted;
    if (kDirectoryOffset.little(header) == kDirectoryInFooter) {
      // A stream ends with the header again, and one sector that marks the end.
      if (file_.size() > 2 * kSectorBytes)
        header = file_.require({file_.size() - 2 * kSectorBytes, kSectorBytes}, "footer");
      if (!holds(header, 0, kMark) || kDirectoryOffset.little(header) == kDirectoryInFooter) {
        throw file_.damaged("the stream is cut short: the footer that leads to its tables is missing");
      }
    }
    if (kVersion.little(header) > 3 || kCompression.little(header) > 1) {
      throw file_.unsupported("an unknown version or compression of VMDK");
    }
    const std::uint64_t flags = kFlags.little(header);
    if ((flags & kTestsLineEnds) != 0 && as_text(kLineEnds.in(header)) != "\n \r\n") {
      throw file_.damaged("its line ends were changed, as by a transfer in text mode");
    }
    has_zeroed_grains_ = (flags & kHasZeroedGrains) != 0;
    is_compressed_ = (flags & kIsCompressed) != 0 || kCompression.little(header) != 0;
    info_.size = bytes_in(kCapacity.little(header));
    grain_bytes_ = bytes_in(kGrainSize.little(header));
    table_entries_ = kTableEntries.little(header);
    directory_ = {bytes_in(kDirectoryOffset.little(header)), kLongestDirectory};
  }

  void read_vmfs(Bytes header) {
    using namespace vmfs;
    info_.size = bytes_in(kCapacity.little(header));
    grain_bytes_ = bytes_in(kGrainSize.little(header));
    table_entries_ = kTableEntries;
    directory_ = {bytes_in(kDirectoryOffset.little(header)), kDirectoryEntries.little(header) * entry_bytes_};
  }

  void read_efficient(Bytes header) {
    using namespace efficient;
    if (kVersion.little(header) != kKnownVersion || kFlags.little(header) != 0) {
      throw file_.unsupported("an unknown version of seSparse");
    }
    const Buffer state = file_.require({bytes_in(kStateOffset.little(header)), kSectorBytes}, "header");
    if (kJournalIsPending.little(state) != 0) throw file_.damaged("its journal is pending, which only ESXi can replay");
    entry_bytes_ = kEntryBytes;
    info_.size = bytes_in(kCapacity.little(header));
    grain_bytes_ = bytes_in(kGrainSize.little(header));
    table_entries_ = bytes_in(kTableSize.little(header)) / kEntryBytes;
    directory_ = {bytes_in(kDirectoryOffset.little(header)), bytes_in(kDirectorySize.little(header))};
    first_table_ = bytes_in(kTablesOffset.little(header));
    first_grain_ = bytes_in(kGrainsOffset.little(header));
  }

  void check_directory() {
    if (!is_power_of_two_in(grain_bytes_, kSectorBytes, kLargestGrain) || table_entries_ == 0 ||
        table_entries_ > kMostTableEntries) {
      throw file_.damaged("the size of its grains or of their tables is impossible");
    }
    const std::uint64_t needed = divide_up(info_.size, table_span()) * entry_bytes_;
    if (directory_.offset == 0 || needed > std::min(directory_.length, kLongestDirectory)) {
      throw file_.damaged("its grain directory is misplaced, or does not fit the size of its disk");
    }
    directory_.length = needed;
    const Buffer directory = file_.require(directory_, "grain directory");
    std::uint64_t tables = 0;
    for (std::size_t at = 0; at < directory.size(); at += entry_bytes_) {
      if (table_offset(little_endian(Bytes{directory}.subspan(at, entry_bytes_)))) ++tables;
    }
    file_.require_room(tables, table_entries_ * entry_bytes_, "grain tables");
  }

  /// Absent unless the directory's `entry` points into the file.
  [[nodiscard]] std::optional<Offset> table_offset(std::uint64_t entry) const {
    if (is_efficient() ? entry >> 32 != efficient::kTableTag : entry <= hosted::kZeroedGrain) return {};
    const Offset table =
        is_efficient() ? first_table_ + entry % bit(32) * table_entries_ * entry_bytes_ : bytes_in(entry);
    if (table >= file_.size()) return {};
    return table;
  }

  [[nodiscard]] Piece locate_efficient(std::uint64_t entry, std::uint64_t in_grain) const {
    const std::uint64_t rest = grain_bytes_ - in_grain;
    const std::uint64_t state = entry >> 60;
    if (state == efficient::kUnmapped || state == efficient::kZeroed) return {Piece::Kind::zeros, rest};
    const std::uint64_t grain = entry % bit(48) << 12 | (entry >> 48) % bit(12);
    if (state != efficient::kAllocated || grain > file_.size() / grain_bytes_) return {Piece::Kind::lost, rest};
    return {Piece::Kind::stored, rest, &file_, first_grain_ + grain * grain_bytes_ + in_grain};
  }

  [[nodiscard]] Piece locate_compressed(Offset marker_offset, Offset offset) const {
    using namespace hosted;
    const std::uint64_t in_grain = offset % grain_bytes_;
    const Offset start = offset - in_grain;
    const Bytes marker = file_.entries({marker_offset, kMarkerBytes});
    // Deflate adds only a few bytes to data that it can't shrink.
    if (marker.size() < kMarkerBytes || kGrainSector.little(marker) != start / kSectorBytes ||
        kPackedLength.little(marker) > 2 * grain_bytes_) {
      return {Piece::Kind::lost, grain_bytes_ - in_grain};
    }
    const Piece::Compression compression{Codec::zlib, kPackedLength.little(marker),
                                         std::min(grain_bytes_, info_.size - start), grain_bytes_, in_grain};
    return {Piece::Kind::compressed, grain_bytes_ - in_grain, &file_, marker_offset + kMarkerBytes, compression};
  }

  DiskFile file_;
  Extent directory_;
  std::size_t entry_bytes_ = 4;
  std::uint64_t table_entries_ = 0;
  std::uint64_t grain_bytes_ = 0;
  bool has_zeroed_grains_ = false;
  bool is_compressed_ = false;
  // A space-efficient extent numbers its tables and grains from these.
  Offset first_table_ = 0;
  Offset first_grain_ = 0;
};

}  // namespace
}  // namespace vmdk

bool is_vmdk_sparse(const DiskFile& file) {
  return file.has_mark(0, vmdk::hosted::kMark) || file.has_mark(0, vmdk::vmfs::kMark) ||
         file.has_mark(0, vmdk::efficient::kMark);
}

Extent embedded_vmdk_descriptor(const DiskFile& file) {
  using namespace vmdk::hosted;
  if (!file.has_mark(0, kMark)) return {};
  const Buffer header = file.require({0, kSectorBytes}, "header");
  if (kDescriptorOffset.little(header) == 0) return {};
  return {vmdk::bytes_in(kDescriptorOffset.little(header)), vmdk::bytes_in(kDescriptorSize.little(header))};
}

std::unique_ptr<Layer> open_vmdk_sparse(DiskFile file, std::uint64_t length) {
  return std::make_unique<vmdk::SparseExtent>(std::move(file), length);
}

}  // namespace fatinspect::vdisk
