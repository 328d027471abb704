// The structures of FAT12, FAT16 and FAT32, with the names of Microsoft's specification.
#pragma once

#include <array>

#include "structure/dos_time.hpp"
#include "structure/fields.hpp"

namespace fatinspect::fat {

using enum FieldKind;

std::string describe_media(std::uint64_t value);
std::string describe_ext_flags(std::uint64_t value);
std::string describe_state(std::uint64_t value);
std::string describe_boot_sig(std::uint64_t value);
std::string describe_hint(std::uint64_t value);
std::string describe_attributes(std::uint64_t value);
std::string describe_case(std::uint64_t value);
std::string describe_order(std::uint64_t value);

inline constexpr std::size_t kBootBytes = 512;

inline constexpr FieldSpec kJump{"BS_jmpBoot", 0, 3, bytes, "jump to the boot code"};
inline constexpr FieldSpec kOemName{"BS_OEMName", 3, 8, text, "often names the formatter"};
inline constexpr FieldSpec kBytsPerSec{"BPB_BytsPerSec", 11, 2, number, "bytes in a sector"};
inline constexpr FieldSpec kSecPerClus{"BPB_SecPerClus", 13, 1, number, "sectors in a cluster"};
inline constexpr FieldSpec kRsvdSecCnt{"BPB_RsvdSecCnt", 14, 2, number, "reserved sectors; FAT1 starts here"};
inline constexpr FieldSpec kNumFats{"BPB_NumFATs", 16, 1, number, "copies of the FAT"};
inline constexpr FieldSpec kRootEntCnt{"BPB_RootEntCnt", 17, 2, number, "entries in the root directory; 0 on FAT32"};
inline constexpr FieldSpec kTotSec16{"BPB_TotSec16", 19, 2, number, "sectors in the volume, unless 0"};
inline constexpr FieldSpec kMedia{"BPB_Media", 21, 1, hex, "media byte", describe_media};
inline constexpr FieldSpec kFatSz16{"BPB_FATSz16", 22, 2, number, "sectors in each FAT; 0 on FAT32"};
inline constexpr FieldSpec kSecPerTrk{"BPB_SecPerTrk", 24, 2, number, "sectors in a track, for the BIOS"};
inline constexpr FieldSpec kNumHeads{"BPB_NumHeads", 26, 2, number, "heads, for the BIOS"};
inline constexpr FieldSpec kHiddSec{"BPB_HiddSec", 28, 4, number, "sectors before the volume, for booting"};
inline constexpr FieldSpec kTotSec32{"BPB_TotSec32", 32, 4, number, "sectors in the volume, if BPB_TotSec16 is 0"};
inline constexpr std::array kBpb{kJump,     kOemName, kBytsPerSec, kSecPerClus, kRsvdSecCnt, kNumFats, kRootEntCnt,
                                 kTotSec16, kMedia,   kFatSz16,    kSecPerTrk,  kNumHeads,   kHiddSec, kTotSec32};

inline constexpr FieldSpec kFatSz32{"BPB_FATSz32", 36, 4, number, "sectors in each FAT"};
inline constexpr FieldSpec kExtFlags{"BPB_ExtFlags", 40, 2, hex, "", describe_ext_flags};
inline constexpr FieldSpec kFsVer{"BPB_FSVer", 42, 2, hex, "version; must be 0"};
inline constexpr FieldSpec kRootClus{"BPB_RootClus", 44, 4, number, "first cluster of the root directory"};
inline constexpr FieldSpec kFsInfo{"BPB_FSInfo", 48, 2, number, "sector of FSInfo"};
inline constexpr FieldSpec kBkBootSec{"BPB_BkBootSec", 50, 2, number, "sector of the backup boot sector"};
inline constexpr FieldSpec kBpbReserved{"BPB_Reserved", 52, 12, bytes, "reserved"};
inline constexpr std::array kBpb32{kFatSz32, kExtFlags, kFsVer, kRootClus, kFsInfo, kBkBootSec, kBpbReserved};

// These follow the BPB, whose length depends on the type: their offsets count from its end.
inline constexpr FieldSpec kDrvNum{"BS_DrvNum", 0, 1, hex, "BIOS drive number"};
inline constexpr FieldSpec kState{"BS_Reserved1", 1, 1, hex, "state flags", describe_state};
inline constexpr FieldSpec kBootSig{"BS_BootSig", 2, 1, hex, "", describe_boot_sig};
inline constexpr FieldSpec kVolId{"BS_VolID", 3, 4, serial, "serial number"};
inline constexpr FieldSpec kVolLab{"BS_VolLab", 7, 11, text, "label; the root directory's is the one that counts"};
inline constexpr FieldSpec kFilSysType{"BS_FilSysType", 18, 8, text, "a remark; it does not decide the type"};
inline constexpr std::array kExtendedBpb{kDrvNum, kState, kBootSig, kVolId, kVolLab, kFilSysType};

inline constexpr FieldSpec kBootSign{"Signature_word", 510, 2, hex, "boot signature", describe_boot_mark};
/// DR-DOS and Linux look here when both total-sector fields are 0.
inline constexpr FieldSpec kTotSec64{"BPB_TotSec64", kBpbReserved.end() + kFilSysType.offset, 8, number,
                                     "sectors in the volume, as both other counts are 0"};

inline constexpr FieldSpec kLeadSig{"FSI_LeadSig", 0, 4, hex, "must be 0x41615252"};
inline constexpr FieldSpec kFsiReserved1{"FSI_Reserved1", 4, 480, bytes, "reserved"};
inline constexpr FieldSpec kStrucSig{"FSI_StrucSig", 484, 4, hex, "must be 0x61417272"};
inline constexpr FieldSpec kFreeCount{"FSI_Free_Count", 488, 4, number, "free clusters, as last noted", describe_hint};
inline constexpr FieldSpec kNxtFree{"FSI_Nxt_Free", 492, 4, number, "where to look for a free cluster", describe_hint};
inline constexpr FieldSpec kFsiReserved2{"FSI_Reserved2", 496, 12, bytes, "reserved"};
inline constexpr FieldSpec kTrailSig{"FSI_TrailSig", 508, 4, hex, "must be 0xAA550000"};
inline constexpr std::array kFsInfoFields{kLeadSig, kFsiReserved1, kStrucSig, kFreeCount,
                                          kNxtFree, kFsiReserved2, kTrailSig};
inline constexpr std::uint32_t kUnknownHint = 0xFFFFFFFF;

inline constexpr FieldSpec kName{"DIR_Name", 0, 11, text, "short name: 8 + 3 characters"};
inline constexpr FieldSpec kAttr{"DIR_Attr", 11, 1, hex, "attributes", describe_attributes};
inline constexpr FieldSpec kNtRes{"DIR_NTRes", 12, 1, hex, "", describe_case};
inline constexpr FieldSpec kCrtTimeTenth{"DIR_CrtTimeTenth", 13, 1, number, "created, in 10 ms", describe_centiseconds};
inline constexpr FieldSpec kCrtTime{"DIR_CrtTime", 14, 2, hex, "created at", describe_dos_time};
inline constexpr FieldSpec kCrtDate{"DIR_CrtDate", 16, 2, hex, "created on", describe_dos_date};
inline constexpr FieldSpec kLstAccDate{"DIR_LstAccDate", 18, 2, hex, "accessed on", describe_dos_date};
inline constexpr FieldSpec kFstClusHi{"DIR_FstClusHI", 20, 2, number, "first cluster, high word; FAT32 only"};
inline constexpr FieldSpec kWrtTime{"DIR_WrtTime", 22, 2, hex, "modified at", describe_dos_time};
inline constexpr FieldSpec kWrtDate{"DIR_WrtDate", 24, 2, hex, "modified on", describe_dos_date};
inline constexpr FieldSpec kFstClusLo{"DIR_FstClusLO", 26, 2, number, "first cluster, low word"};
inline constexpr FieldSpec kFileSize{"DIR_FileSize", 28, 4, number, "size in bytes"};
inline constexpr std::array kShortEntry{kName,       kAttr,      kNtRes,   kCrtTimeTenth, kCrtTime,   kCrtDate,
                                        kLstAccDate, kFstClusHi, kWrtTime, kWrtDate,      kFstClusLo, kFileSize};

inline constexpr FieldSpec kOrd{"LDIR_Ord", 0, 1, hex, "", describe_order};
inline constexpr FieldSpec kName1{"LDIR_Name1", 1, 10, utf16, "characters 1 to 5"};
inline constexpr FieldSpec kLongAttr{"LDIR_Attr", 11, 1, hex, "0x0F marks a long-name slot"};
inline constexpr FieldSpec kLongType{"LDIR_Type", 12, 1, hex, "must be 0"};
inline constexpr FieldSpec kChksum{"LDIR_Chksum", 13, 1, hex, "checksum of the short name"};
inline constexpr FieldSpec kName2{"LDIR_Name2", 14, 12, utf16, "characters 6 to 11"};
inline constexpr FieldSpec kLongCluster{"LDIR_FstClusLO", 26, 2, number, "must be 0"};
inline constexpr FieldSpec kName3{"LDIR_Name3", 28, 4, utf16, "characters 12 and 13"};
inline constexpr std::array kLongEntry{kOrd, kName1, kLongAttr, kLongType, kChksum, kName2, kLongCluster, kName3};

static_assert(tiles(kBpb, 0, 36) && tiles(kBpb32, 36, 64) && tiles(kExtendedBpb, 0, 26) &&
              tiles(kFsInfoFields, 0, kBootBytes) && tiles(kShortEntry, 0, 32) && tiles(kLongEntry, 0, 32));

}  // namespace fatinspect::fat
