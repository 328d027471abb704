// The records of a ZIP file. Places count from the end of a record's signature.
#pragma once

#include "content/documents/reading.hpp"

namespace fatinspect::content::documents::zip {

inline constexpr std::size_t kSignatureBytes = 4;
inline constexpr std::uint64_t kStored = 0;
inline constexpr std::uint64_t kDeflated = 8;
/// In a 32-bit field: the value is in the Zip64 extra field.
inline constexpr std::uint64_t kInZip64 = 0xFFFFFFFF;

inline constexpr std::string_view kLocalSignature = "PK\3\4";
inline constexpr std::size_t kLocalBytes = 26;
inline constexpr Place kLocalFlags{2, 2};
inline constexpr Place kLocalMethod{4, 2};
inline constexpr Place kLocalCrc{10, 4};
inline constexpr Place kLocalPackedSize{14, 4};
inline constexpr Place kLocalSize{18, 4};
inline constexpr Place kLocalNameLength{22, 2};
inline constexpr Place kLocalExtraLength{24, 2};

inline constexpr std::string_view kCentralSignature = "PK\1\2";
inline constexpr std::size_t kCentralBytes = 42;
inline constexpr Place kCentralCrc{12, 4};
inline constexpr Place kCentralPackedSize{16, 4};
inline constexpr Place kCentralSize{20, 4};
inline constexpr Place kCentralNameLength{24, 2};
inline constexpr Place kCentralExtraLength{26, 2};
inline constexpr Place kCentralCommentLength{28, 2};
inline constexpr Place kCentralLocalOffset{38, 4};

inline constexpr std::string_view kEndSignature = "PK\5\6";
inline constexpr std::size_t kEndBytes = 18;
inline constexpr Place kEndCount{6, 2};
inline constexpr Place kEndDirectoryOffset{12, 4};
inline constexpr Place kEndCommentLength{16, 2};

}  // namespace fatinspect::content::documents::zip
