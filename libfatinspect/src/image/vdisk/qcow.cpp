// QEMU's QCOW, versions 1 to 3: an L1 table points to L2 tables, and those to clusters. Numbers are big-endian.
#include <fmt/core.h>

#include "fatinspect/text.hpp"
#include "image/containers.hpp"
#include "image/vdisk/file_finder.hpp"
#include "image/vdisk/unpacker.hpp"

namespace fatinspect::vdisk {
namespace qcow {
namespace {

constexpr Field kVersion{4, 4};
constexpr Field kBackingNameOffset{8, 8};
constexpr Field kBackingNameSize{16, 4};
constexpr Field kDiskSize{24, 8};
constexpr Field kL1Offset{40, 8};

constexpr Field kV1ClusterBits{32, 1};
constexpr Field kV1L2Bits{33, 1};
constexpr Field kV1Encryption{36, 4};
constexpr std::size_t kV1HeaderBytes = 48;

constexpr Field kClusterBits{20, 4};
constexpr Field kEncryption{32, 4};
constexpr Field kL1Entries{36, 4};
constexpr Field kSnapshotCount{60, 4};
constexpr std::size_t kV2HeaderBytes = 72;

constexpr Field kIncompatibleFeatures{72, 8};
constexpr Field kAutoclearFeatures{88, 8};
constexpr Field kHeaderLength{100, 4};
constexpr std::size_t kV3HeaderBytes = 104;
constexpr Field kCompressionType{104, 1};
constexpr std::uint64_t kZstdType = 1;

constexpr std::uint64_t kStaleRefcounts = bit(0);  // no matter for reading
constexpr std::uint64_t kMarkedCorrupt = bit(1);
constexpr std::uint64_t kExternalData = bit(2);
constexpr std::uint64_t kOtherCompression = bit(3);
constexpr std::uint64_t kExtendedL2 = bit(4);
constexpr std::uint64_t kKnownFeatures =
    kStaleRefcounts | kMarkedCorrupt | kExternalData | kOtherCompression | kExtendedL2;
constexpr std::uint64_t kRawExternalData = bit(1);  // an autoclear feature

constexpr Field kExtensionType{0, 4};
constexpr Field kExtensionLength{4, 4};
constexpr std::uint64_t kExtensionHeaderBytes = 8;  // and their alignment
constexpr std::uint64_t kBackingFormatExtension = 0xE2792ACA;
constexpr std::uint64_t kDataFileExtension = 0x44415441;

constexpr std::size_t kEntryBytes = 8;
constexpr Field kDescriptor{0, 8};
constexpr Field kZeroSubclusters{8, 4};
constexpr Field kStoredSubclusters{12, 4};
constexpr std::uint64_t kSubclusters = 32;
constexpr std::uint64_t kOffsetMask = bit(56) - bit(9);
constexpr std::uint64_t kReadsAsZeros = bit(0);
constexpr std::uint64_t kCompressedBit = 62;
constexpr std::uint64_t kV1CompressedBit = 63;
constexpr std::uint64_t kUsedOnce = bit(63);

// QEMU's own limits.
constexpr std::uint64_t kLeastClusterBits = 9;
constexpr std::uint64_t kLeastExtendedClusterBits = 14;
constexpr std::uint64_t kMostClusterBits = 21;
constexpr std::uint64_t kMostL1Entries = bit(22);
constexpr std::uint64_t kLongestName = 1023;

class QcowLayer final : public Layer {
 public:
  QcowLayer(DiskFile file, const FileFinder& finder) : file_(std::move(file)) {
    if (!file_.has_mark(0, "QFI\xFB")) throw file_.damaged("it is not a QCOW file");
    const Buffer header = file_.require({0, kV1HeaderBytes}, "header");
    version_ = kVersion.big(header);
    if (version_ < 1 || version_ > 3) throw file_.damaged(fmt::format("there is no QCOW version {}", version_));
    if ((version_ == 1 ? kV1Encryption : kEncryption).big(header) != 0) throw file_.unsupported("encryption");
    info_.size = kDiskSize.big(header);
    cluster_bits_ = (version_ == 1 ? kV1ClusterBits : kClusterBits).big(header);
    if (cluster_bits_ < kLeastClusterBits || cluster_bits_ > kMostClusterBits || info_.size > kLargestDisk) {
      throw file_.damaged("the size of its clusters or of its disk is impossible");
    }
    read_backing_name(header);
    if (version_ == 1) {
      if (kV1L2Bits.big(header) > kMostClusterBits) throw file_.damaged("the size of its L2 tables is impossible");
      l2_entries_ = bit(kV1L2Bits.big(header));
    } else {
      read_long_header(finder);
      l2_entries_ = cluster_bytes() / l2_entry_bytes_;
    }
    check_l1(header);
  }

  [[nodiscard]] Piece locate(Offset offset) const override {
    if (has_raw_data_) return {Piece::Kind::stored, info_.size - offset, &*data_file_, offset};
    const std::uint64_t in_table = offset % table_span();
    const std::uint64_t skipped = offset / table_span() * kEntryBytes;
    const Bytes l1 = file_.entries({l1_.offset + skipped, l1_.length - skipped});
    if (l1.size() < kEntryBytes) return {Piece::Kind::lost, table_span() - in_table};
    const Offset table = table_offset(l1);
    if (table == 0) {
      return {Piece::Kind::inherited,
              std::max<std::uint64_t>(count_empty(l1, kEntryBytes), 1) * table_span() - in_table};
    }
    if (!is_aligned(table) || table >= file_.size()) return {Piece::Kind::lost, table_span() - in_table};

    const std::uint64_t index = in_table / cluster_bytes();
    const std::uint64_t in_cluster = offset % cluster_bytes();
    const Bytes l2 = file_.entries({table + index * l2_entry_bytes_, (l2_entries_ - index) * l2_entry_bytes_});
    if (l2.size() < l2_entry_bytes_) return {Piece::Kind::lost, cluster_bytes() - in_cluster};
    if (const std::uint64_t empty = count_empty(l2, l2_entry_bytes_); empty != 0) {
      return {Piece::Kind::inherited, empty * cluster_bytes() - in_cluster};
    }
    return locate_in_cluster(l2, in_cluster);
  }

 private:
  [[nodiscard]] std::uint64_t cluster_bytes() const { return bit(cluster_bits_); }
  [[nodiscard]] std::uint64_t table_span() const { return l2_entries_ * cluster_bytes(); }
  [[nodiscard]] bool is_aligned(Offset offset) const { return version_ == 1 || offset % cluster_bytes() == 0; }
  [[nodiscard]] Offset table_offset(Bytes entry) const {
    return version_ == 1 ? kDescriptor.big(entry) : kDescriptor.big(entry) & kOffsetMask;
  }

  void read_backing_name(Bytes header) {
    const Extent name{kBackingNameOffset.big(header), kBackingNameSize.big(header)};
    if (name.offset == 0 || name.length == 0) return;
    if (name.length > kLongestName) throw file_.damaged("the name of its parent is too long");
    info_.parent = ParentLink{{text_before_nul(file_.require(name, "parent's name"))}, {}, {}};
  }

  void read_long_header(const FileFinder& finder) {
    const Buffer header = file_.require({0, version_ == 2 ? kV2HeaderBytes : kV3HeaderBytes}, "header");
    if (const std::uint64_t count = kSnapshotCount.big(header); count != 0) {
      info_.details.emplace_back("internal_snapshots", std::to_string(count));
    }
    const std::uint64_t length = version_ == 2 ? kV2HeaderBytes : kHeaderLength.big(header);
    if (length < header.size() || length > cluster_bytes()) throw file_.damaged("its header's length is impossible");
    const Offset name = kBackingNameOffset.big(header);
    const auto extensions = read_extensions(length, name == 0 ? cluster_bytes() : std::min(name, cluster_bytes()));
    if (const auto format = extensions.find(kBackingFormatExtension); info_.parent && format != extensions.end()) {
      info_.parent->format = format_named(format->second);
    }
    if (version_ == 2) return;

    const std::uint64_t features = kIncompatibleFeatures.big(header);
    if ((features & ~kKnownFeatures) != 0) throw file_.unsupported("an unknown feature of QCOW");
    if ((features & kMarkedCorrupt) != 0) {
      info_.warnings.push_back(to_utf8(file_.path()) +
                               " was marked as corrupt by QEMU; its tables may lead to wrong bytes");
    }
    if ((features & kOtherCompression) != 0) {
      const Buffer longer = file_.require({0, kCompressionType.offset + kCompressionType.size}, "header");
      if (kCompressionType.big(longer) != kZstdType) throw file_.unsupported("an unknown compression");
      if (!has_zstd()) throw missing_feature("zstd", file_.path());
      codec_ = Codec::zstd;
    }
    if ((features & kExtendedL2) != 0) {
      if (cluster_bits_ < kLeastExtendedClusterBits) throw file_.damaged("its subclusters are smaller than a sector");
      l2_entry_bytes_ = 2 * kEntryBytes;
    }
    if ((features & kExternalData) != 0) {
      if (!extensions.contains(kDataFileExtension)) throw file_.unsupported("a data file that it does not name");
      data_file_ = finder.open_part(file_, extensions.at(kDataFileExtension), "data file");
      info_.more_files.push_back(data_file_->path());
      has_raw_data_ = (kAutoclearFeatures.big(header) & kRawExternalData) != 0;
    }
  }

  /// The text of those that matter, by their type.
  [[nodiscard]] std::map<std::uint64_t, std::string> read_extensions(Offset at, Offset end) const {
    std::map<std::uint64_t, std::string> texts;
    while (at + kExtensionHeaderBytes <= end) {
      const Buffer head = file_.require({at, kExtensionHeaderBytes}, "header extension");
      const std::uint64_t type = kExtensionType.big(head);
      if (type == 0) break;
      const Extent data{at + kExtensionHeaderBytes, kExtensionLength.big(head)};
      if (data.end() > end) throw file_.damaged("a header extension is too long");
      if (type == kBackingFormatExtension || type == kDataFileExtension) {
        texts[type] = text_before_nul(file_.require(data, "header extension"));
      }
      at = data.offset + divide_up(data.length, kExtensionHeaderBytes) * kExtensionHeaderBytes;
    }
    return texts;
  }

  [[nodiscard]] Format format_named(const std::string& name) const {
    if (name == "raw" || name == "file" || name == "host_device") return Format::raw;
    if (name == "qcow2" || name == "qcow") return Format::qcow;
    if (name == "vpc") return Format::vhd;
    if (name == "vhdx") return Format::vhdx;
    if (name == "vmdk") return Format::vmdk;
    throw file_.unsupported(fmt::format("a parent in the format '{}'", name));
  }

  void check_l1(Bytes header) {
    const std::uint64_t needed = divide_up(info_.size, table_span());
    if (needed > kMostL1Entries || (version_ != 1 && kL1Entries.big(header) < needed)) {
      throw file_.damaged("its L1 table does not fit the size of its disk");
    }
    l1_ = {kL1Offset.big(header), needed * kEntryBytes};
    if (needed != 0 && (l1_.offset == 0 || !is_aligned(l1_.offset))) throw file_.damaged("its L1 table is misplaced");
    const Buffer l1 = file_.require(l1_, "L1 table");
    std::uint64_t tables = 0;
    for (std::size_t at = 0; at < l1.size(); at += kEntryBytes) {
      const Offset table = table_offset(Bytes{l1}.subspan(at));
      if (table != 0 && table < file_.size()) ++tables;
    }
    file_.require_room(tables, l2_entries_ * l2_entry_bytes_, "L2 tables");
  }

  [[nodiscard]] Piece locate_in_cluster(Bytes entry, std::uint64_t in_cluster) const {
    const std::uint64_t descriptor = kDescriptor.big(entry);
    const std::uint64_t rest = cluster_bytes() - in_cluster;
    if ((descriptor & bit(version_ == 1 ? kV1CompressedBit : kCompressedBit)) != 0) {
      return locate_compressed(descriptor, in_cluster);
    }
    if (version_ == 1) return {Piece::Kind::stored, rest, &file_, descriptor + in_cluster};

    const Offset cluster = descriptor & kOffsetMask;
    if (!is_aligned(cluster)) return {Piece::Kind::lost, rest};
    // Only in a data file can a cluster lie at offset 0.
    const bool has_place = cluster != 0 || (data_file_ && (descriptor & kUsedOnce) != 0);
    Piece piece{Piece::Kind::stored, rest, data_file_ ? &*data_file_ : &file_, cluster + in_cluster};
    if (l2_entry_bytes_ == kEntryBytes) {
      if ((descriptor & kReadsAsZeros) != 0) return {version_ == 2 ? Piece::Kind::lost : Piece::Kind::zeros, rest};
      if (!has_place) piece.kind = Piece::Kind::inherited;
      return piece;
    }

    const std::uint64_t zeros = kZeroSubclusters.big(entry);
    const std::uint64_t stored = kStoredSubclusters.big(entry);
    if ((zeros & stored) != 0 || (stored != 0 && !has_place)) return {Piece::Kind::lost, rest};
    const std::uint64_t subcluster_bytes = cluster_bytes() / kSubclusters;
    const std::uint64_t index = in_cluster / subcluster_bytes;
    std::uint64_t alike = stored;
    if ((zeros & bit(index)) != 0) {
      piece.kind = Piece::Kind::zeros;
      alike = zeros;
    } else if ((stored & bit(index)) == 0) {
      piece.kind = Piece::Kind::inherited;
      alike = ~(zeros | stored);
    }
    const auto count = static_cast<std::uint64_t>(std::countr_one(alike >> index));
    piece.length = std::min(rest, count * subcluster_bytes - in_cluster % subcluster_bytes);
    return piece;
  }

  /// The length stands above the offset, and is wider for larger clusters. Version 1 counts its bytes; later ones count
  /// the sectors that it touches after the first.
  [[nodiscard]] Piece locate_compressed(std::uint64_t descriptor, std::uint64_t in_cluster) const {
    const std::uint64_t length_bits = version_ == 1 ? cluster_bits_ : cluster_bits_ - 8;
    const std::uint64_t offset_bits = (version_ == 1 ? kV1CompressedBit : kCompressedBit) - length_bits;
    const Offset start = descriptor % bit(offset_bits);
    std::uint64_t length = (descriptor >> offset_bits) % bit(length_bits);
    if (version_ != 1) length = (length + 1) * kSectorBytes - start % kSectorBytes;
    const Piece::Compression compression{codec_, length, cluster_bytes(), cluster_bytes(), in_cluster};
    return {Piece::Kind::compressed, cluster_bytes() - in_cluster, &file_, start, compression};
  }

  DiskFile file_;
  std::optional<DiskFile> data_file_;
  bool has_raw_data_ = false;
  std::uint64_t version_ = 0;
  std::uint64_t cluster_bits_ = 0;
  std::uint64_t l2_entries_ = 0;
  std::size_t l2_entry_bytes_ = kEntryBytes;
  Extent l1_;
  Codec codec_ = Codec::deflate;
};

}  // namespace
}  // namespace qcow

std::unique_ptr<Layer> open_qcow(DiskFile file, const FileFinder& finder) {
  return std::make_unique<qcow::QcowLayer>(std::move(file), finder);
}

}  // namespace fatinspect::vdisk
