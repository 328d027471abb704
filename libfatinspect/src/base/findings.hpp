// The table of finding codes, and the one way to raise a finding.
#pragma once

#include <fmt/core.h>

#include <array>
#include <utility>

#include "fatinspect/finding.hpp"

namespace fatinspect {

inline constexpr auto kFindingCodes = std::to_array<FindingCode>({
    // The image and its partition table
    {"image_truncated", Severity::error},
    {"table_and_volume", Severity::note},
    {"table_sector_size", Severity::note},
    {"ebr_chain_broken", Severity::error},
    {"ebr_extra_entries", Severity::warning},
    {"table_incomplete", Severity::error},
    {"table_limit", Severity::error},
    {"gpt_copy_damaged", Severity::warning},
    {"gpt_copies_differ", Severity::warning},
    {"gpt_hybrid_mbr", Severity::note},
    {"gpt_stale", Severity::note},
    {"gpt_unprotected", Severity::warning},
    {"partition_overlap", Severity::error},
    {"partition_out_of_range", Severity::error},
    {"gap_data", Severity::warning},
    {"gap_boot_loader", Severity::note},
    // The boot sector
    {"boot_from_backup", Severity::error},
    {"geometry_inferred", Severity::error},
    {"geometry_given", Severity::note},
    {"geometry_from_media", Severity::note},
    {"boot_signature", Severity::note},
    {"boot_field", Severity::warning},
    {"boot_checksum", Severity::error},
    {"boot_backup_differs", Severity::warning},
    {"boot_backup_missing", Severity::note},
    {"boot_label_differs", Severity::note},
    {"fat32_few_clusters", Severity::note},
    {"type_ambiguous", Severity::note},
    {"fat_too_small", Severity::error},
    {"volume_exceeds_partition", Severity::error},
    {"volume_dirty", Severity::warning},
    {"disk_errors", Severity::warning},
    {"fsinfo_signature", Severity::warning},
    {"fsinfo_stale", Severity::note},
    {"reserved_data", Severity::warning},
    {"volume_slack_data", Severity::warning},
    // Allocation
    {"fat_wiped", Severity::error},
    {"fat_head", Severity::warning},
    {"fat_mismatch", Severity::error},
    {"fat_not_mirrored", Severity::note},
    {"fat_slack_data", Severity::warning},
    {"bad_clusters", Severity::note},
    {"bad_cluster_data", Severity::warning},
    {"lost_clusters", Severity::warning},
    {"cross_link", Severity::error},
    {"chain_loop", Severity::error},
    {"chain_free", Severity::error},
    {"chain_bad", Severity::error},
    {"chain_out_of_range", Severity::error},
    {"chain_too_short", Severity::error},
    {"chain_too_long", Severity::warning},
    {"bitmap_missing", Severity::error},
    {"bitmap_size", Severity::error},
    {"bitmap_too_long", Severity::note},
    {"bitmap_unallocated", Severity::error},
    {"upcase_missing", Severity::error},
    {"upcase_checksum", Severity::error},
    // Directories
    {"directory_loop", Severity::error},
    {"directory_incomplete", Severity::error},
    {"directory_limit", Severity::error},
    {"directory_size", Severity::warning},
    {"dot_entries", Severity::warning},
    {"duplicate_name", Severity::error},
    {"illegal_name", Severity::warning},
    {"long_name_checksum", Severity::warning},
    {"long_name_stray", Severity::warning},
    {"long_name_field", Severity::warning},
    {"entry_after_end", Severity::warning},
    {"label_with_data", Severity::warning},
    {"label_misplaced", Severity::warning},
    {"invalid_time", Severity::warning},
    {"set_checksum", Severity::error},
    {"set_malformed", Severity::error},
    {"name_hash", Severity::error},
    {"valid_length", Severity::error},
    {"valid_length_data", Severity::warning},
    {"findings_omitted", Severity::note},
});

/// A code from the table; any other text does not compile.
class Code {
 public:
  consteval Code(const char* code) {  // NOLINT(google-explicit-constructor): written as a bare literal
    while (kFindingCodes.at(index_).code != code) ++index_;
  }

  [[nodiscard]] constexpr const FindingCode& entry() const { return kFindingCodes[index_]; }

 private:
  std::size_t index_ = 0;
};

/// What a finding is about.
struct Place {
  std::optional<Offset> offset;
  std::string_view path;
};

[[nodiscard]] Finding make_finding(Code code, Place place, fmt::string_view format, fmt::format_args arguments);

template <typename... Args>
[[nodiscard]] Finding finding(Code code, Place place, fmt::format_string<Args...> format, Args&&... arguments) {
  return make_finding(code, place, format, fmt::make_format_args(arguments...));
}

}  // namespace fatinspect
