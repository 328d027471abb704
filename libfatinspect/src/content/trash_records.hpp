// The files in which Windows and the free desktops note what was put in the trash.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "fatinspect/time.hpp"
#include "text/code_page.hpp"

namespace fatinspect::content {

/// A path of Windows has at most 32,767 units of UTF-16, and one of Linux 4,096 bytes, of three characters each.
inline constexpr std::uint64_t kLargestTrashRecord = std::uint64_t{66} << 10;

struct TrashRecord {
  std::string original_path;
  std::optional<Timestamp> time;
  std::optional<std::uint64_t> size;  ///< of the file, where the record has it exactly
  std::string item_name;              ///< INFO2: what the file is called in the bin
  bool is_purged = false;             ///< INFO2: the file has left the bin
};

/// Since Windows Vista, the file $R3F9K2A.txt has the record $I3F9K2A.txt.
enum class BinRole { none, item, record };

/// The `$` may be lost.
[[nodiscard]] BinRole bin_role_of(std::string_view name);

/// A $I file, of version 1 or 2.
[[nodiscard]] std::optional<TrashRecord> parse_bin_record(Bytes file);

/// INFO or INFO2, up to Windows XP. `ansi` is for the records of Windows 95 to Me, which have no UTF-16.
[[nodiscard]] std::vector<TrashRecord> parse_info2(Bytes file, const CodePage& ansi);

/// A .trashinfo file.
[[nodiscard]] std::optional<TrashRecord> parse_trash_info(Bytes file);

}  // namespace fatinspect::content
