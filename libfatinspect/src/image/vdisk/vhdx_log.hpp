// The log of a VHDX: changes to its tables that may not have reached their place when the host stopped.
#pragma once

#include "image/vdisk/disk_file.hpp"

namespace fatinspect::vdisk {

/// Whether a header, region table or log entry starts with `signature`, and then its own CRC-32C.
[[nodiscard]] bool is_intact_vhdx_record(Bytes record, std::string_view signature);

/// Makes `file` read as if the entries of `log` that carry `guid` had been replayed, and returns their number. Nothing
/// is written. Throws Error.
std::size_t replay_vhdx_log(DiskFile& file, Extent log, Bytes guid);

}  // namespace fatinspect::vdisk
