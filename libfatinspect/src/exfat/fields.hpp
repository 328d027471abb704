// The structures of exFAT, with the names of Microsoft's specification.
#pragma once

#include <array>

#include "fat/fields.hpp"
#include "fatinspect/geometry.hpp"

namespace fatinspect::exfat {

using enum FieldKind;

std::string describe_volume_flags(std::uint64_t value);
std::string describe_shift(std::uint64_t value);
std::string describe_percent(std::uint64_t value);
std::string describe_entry_type(std::uint64_t value);
std::string describe_timestamp(std::uint64_t value);
std::string describe_utc_offset(std::uint64_t value);
std::string describe_stream_flags(std::uint64_t value);

inline constexpr FieldSpec kJumpBoot{"JumpBoot", 0, 3, bytes, "jump to the boot code: EB 76 90"};
inline constexpr FieldSpec kFileSystemName{"FileSystemName", 3, 8, text, "marks exFAT"};
inline constexpr FieldSpec kMustBeZero{"MustBeZero", 11, 53, bytes, "where FAT has its BPB"};
inline constexpr FieldSpec kPartitionOffset{"PartitionOffset", 64, 8, number, "sectors before the volume, for booting"};
inline constexpr FieldSpec kVolumeLength{"VolumeLength", 72, 8, number, "sectors in the volume"};
inline constexpr FieldSpec kFatOffset{"FatOffset", 80, 4, number, "sector of the FAT"};
inline constexpr FieldSpec kFatLength{"FatLength", 84, 4, number, "sectors in each FAT"};
inline constexpr FieldSpec kHeapOffset{"ClusterHeapOffset", 88, 4, number, "sector of cluster 2"};
inline constexpr FieldSpec kClusterCount{"ClusterCount", 92, 4, number, "clusters in the heap"};
inline constexpr FieldSpec kRootCluster{"FirstClusterOfRootDirectory", 96, 4, number, "first cluster of the root"};
inline constexpr FieldSpec kSerial{"VolumeSerialNumber", 100, 4, serial, "serial number"};
inline constexpr FieldSpec kRevision{"FileSystemRevision", 104, 2, hex, "0x0100 is 1.00"};
inline constexpr FieldSpec kVolumeFlags{"VolumeFlags", 106, 2, hex, "state flags", describe_volume_flags};
inline constexpr FieldSpec kSectorShift{"BytesPerSectorShift", 108, 1, number, "bytes in a sector", describe_shift};
inline constexpr FieldSpec kClusterShift{"SectorsPerClusterShift", 109,           1, number,
                                         "sectors in a cluster",   describe_shift};
inline constexpr FieldSpec kNumberOfFats{"NumberOfFats", 110, 1, number, "1, or 2 on TexFAT"};
inline constexpr FieldSpec kDriveSelect{"DriveSelect", 111, 1, hex, "BIOS drive number"};
inline constexpr FieldSpec kPercentInUse{"PercentInUse",  112, 1, number, "clusters in use, as last noted",
                                         describe_percent};
inline constexpr FieldSpec kBootReserved{"Reserved", 113, 7, bytes, "reserved"};
inline constexpr FieldSpec kBootCode{"BootCode", 120, 390, bytes, "boot code and its messages"};
inline constexpr FieldSpec kBootSignature{"BootSignature", 510, 2, hex, "boot signature", describe_boot_mark};
inline constexpr std::array kBootSector{
    kJumpBoot,     kFileSystemName, kMustBeZero,  kPartitionOffset, kVolumeLength, kFatOffset,   kFatLength,
    kHeapOffset,   kClusterCount,   kRootCluster, kSerial,          kRevision,     kVolumeFlags, kSectorShift,
    kClusterShift, kNumberOfFats,   kDriveSelect, kPercentInUse,    kBootReserved, kBootCode,    kBootSignature};

inline constexpr std::uint16_t kSecondFatActive = 0x01;
inline constexpr std::uint16_t kVolumeDirty = 0x02;
inline constexpr std::uint16_t kMediaFailure = 0x04;

// Entry types, with the in-use bit set.
inline constexpr std::uint8_t kInUse = 0x80;
inline constexpr std::uint8_t kSecondary = 0x40;
inline constexpr std::uint8_t kBenign = 0x20;
inline constexpr std::uint8_t kBitmapType = 0x81;
inline constexpr std::uint8_t kUpcaseType = 0x82;
inline constexpr std::uint8_t kLabelType = 0x83;
inline constexpr std::uint8_t kFileType = 0x85;
inline constexpr std::uint8_t kGuidType = 0xA0;
inline constexpr std::uint8_t kStreamType = 0xC0;
inline constexpr std::uint8_t kNameType = 0xC1;
inline constexpr std::uint8_t kVendorExtensionType = 0xE0;
inline constexpr std::uint8_t kVendorAllocationType = 0xE1;
inline constexpr std::uint8_t kAllocationPossible = 0x01;
inline constexpr std::uint8_t kNoFatChain = 0x02;

inline constexpr FieldSpec kEntryType{"EntryType", 0, 1, hex, "", describe_entry_type};
inline constexpr FieldSpec kFirstCluster{"FirstCluster", 20, 4, number, "first cluster"};
inline constexpr FieldSpec kDataLength{"DataLength", 24, 8, number, "size in bytes"};

inline constexpr FieldSpec kSecondaryCount{"SecondaryCount", 1, 1, number, "slots that follow in this set"};
inline constexpr FieldSpec kSetChecksum{"SetChecksum", 2, 2, hex, "checksum of the set"};
inline constexpr FieldSpec kAttributes{"FileAttributes", 4, 2, hex, "attributes", fat::describe_attributes};
inline constexpr FieldSpec kCreated{"CreateTimestamp", 8, 4, hex, "created", describe_timestamp};
inline constexpr FieldSpec kModified{"LastModifiedTimestamp", 12, 4, hex, "modified", describe_timestamp};
inline constexpr FieldSpec kAccessed{"LastAccessedTimestamp", 16, 4, hex, "accessed", describe_timestamp};
inline constexpr FieldSpec kCreated10ms{"Create10msIncrement", 20, 1, number, "created, in 10 ms",
                                        describe_centiseconds};
inline constexpr FieldSpec kModified10ms{"LastModified10msIncrement", 21, 1, number, "modified, in 10 ms",
                                         describe_centiseconds};
inline constexpr FieldSpec kCreatedZone{"CreateUtcOffset", 22, 1, hex, "zone", describe_utc_offset};
inline constexpr FieldSpec kModifiedZone{"LastModifiedUtcOffset", 23, 1, hex, "zone", describe_utc_offset};
inline constexpr FieldSpec kAccessedZone{"LastAccessedUtcOffset", 24, 1, hex, "zone", describe_utc_offset};
inline constexpr auto kFileEntry = std::to_array<FieldSpec>({kEntryType,
                                                             kSecondaryCount,
                                                             kSetChecksum,
                                                             kAttributes,
                                                             {"Reserved1", 6, 2, bytes, "reserved"},
                                                             kCreated,
                                                             kModified,
                                                             kAccessed,
                                                             kCreated10ms,
                                                             kModified10ms,
                                                             kCreatedZone,
                                                             kModifiedZone,
                                                             kAccessedZone,
                                                             {"Reserved2", 25, 7, bytes, "reserved"}});

inline constexpr FieldSpec kFlags{"GeneralSecondaryFlags", 1, 1, hex, "flags", describe_stream_flags};
inline constexpr FieldSpec kNameLength{"NameLength", 3, 1, number, "UTF-16 units in the name"};
inline constexpr FieldSpec kNameHash{"NameHash", 4, 2, hex, "hash of the name in upper case"};
inline constexpr FieldSpec kValidDataLength{"ValidDataLength", 8, 8, number, "bytes written; the rest reads as zeros"};
inline constexpr auto kStreamEntry = std::to_array<FieldSpec>({kEntryType,
                                                               kFlags,
                                                               {"Reserved1", 2, 1, bytes, "reserved"},
                                                               kNameLength,
                                                               kNameHash,
                                                               {"Reserved2", 6, 2, bytes, "reserved"},
                                                               kValidDataLength,
                                                               {"Reserved3", 16, 4, bytes, "reserved"},
                                                               kFirstCluster,
                                                               kDataLength});

inline constexpr FieldSpec kFileName{"FileName", 2, 30, utf16, "15 units of the name"};
inline constexpr std::array kNameEntry{kEntryType, kFlags, kFileName};

inline constexpr FieldSpec kBitmapFlags{"BitmapFlags", 1, 1, hex, "bit 0 is set in the second FAT's bitmap"};
inline constexpr auto kBitmapEntry = std::to_array<FieldSpec>(
    {kEntryType, kBitmapFlags, {"Reserved", 2, 18, bytes, "reserved"}, kFirstCluster, kDataLength});

inline constexpr FieldSpec kTableChecksum{"TableChecksum", 4, 4, hex, "checksum of the table"};
inline constexpr auto kUpcaseEntry = std::to_array<FieldSpec>({kEntryType,
                                                               {"Reserved1", 1, 3, bytes, "reserved"},
                                                               kTableChecksum,
                                                               {"Reserved2", 8, 12, bytes, "reserved"},
                                                               kFirstCluster,
                                                               kDataLength});

inline constexpr FieldSpec kCharacterCount{"CharacterCount", 1, 1, number, "UTF-16 units in the label"};
inline constexpr FieldSpec kVolumeLabel{"VolumeLabel", 2, 22, utf16, "label"};
inline constexpr auto kLabelEntry =
    std::to_array<FieldSpec>({kEntryType, kCharacterCount, kVolumeLabel, {"Reserved", 24, 8, bytes, "reserved"}});

inline constexpr auto kGuidEntry = std::to_array<FieldSpec>({kEntryType,
                                                             kSecondaryCount,
                                                             kSetChecksum,
                                                             {"GeneralPrimaryFlags", 4, 2, hex, "flags"},
                                                             {"VolumeGuid", 6, 16, guid, "the volume's identifier"},
                                                             {"Reserved", 22, 10, bytes, "reserved"}});

inline constexpr FieldSpec kVendorGuid{"VendorGuid", 2, 16, guid, "whose extension this is"};
inline constexpr auto kVendorExtensionEntry =
    std::to_array<FieldSpec>({kEntryType, kFlags, kVendorGuid, {"VendorDefined", 18, 14, bytes, "the vendor's data"}});
inline constexpr auto kVendorAllocationEntry =
    std::to_array<FieldSpec>({kEntryType,
                              kFlags,
                              kVendorGuid,
                              {"VendorDefined", 18, 2, bytes, "the vendor's data"},
                              kFirstCluster,
                              kDataLength});

static_assert(tiles(kBootSector, 0, 512) && tiles(kFileEntry, 0, 32) && tiles(kStreamEntry, 0, 32) &&
              tiles(kNameEntry, 0, 32) && tiles(kBitmapEntry, 0, 32) && tiles(kUpcaseEntry, 0, 32) &&
              tiles(kLabelEntry, 0, 32) && tiles(kGuidEntry, 0, 32) && tiles(kVendorExtensionEntry, 0, 32) &&
              tiles(kVendorAllocationEntry, 0, 32));

/// The type of a slot, whether it is in use or not.
[[nodiscard]] inline std::uint8_t type_of(Bytes slot) { return read<kEntryType>(slot) | kInUse; }
[[nodiscard]] inline bool is_in_use(Bytes slot) { return (read<kEntryType>(slot) & kInUse) != 0; }

[[nodiscard]] Structure annotate_slot(Offset offset, Bytes slot, const Geometry& geometry);

}  // namespace fatinspect::exfat
