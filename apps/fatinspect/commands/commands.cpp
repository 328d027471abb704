#include "commands/commands.hpp"

namespace fatinspect::app {

const std::vector<CommandGroup>& command_groups() {
  static const std::vector<CommandGroup> kGroups{
      {"The image", {info_command(), parts_command()}},
      {"Annotated structures", {mbr_command(), gpt_command(), boot_command(), fsinfo_command()}},
      {"Allocation", {fat_command(), chain_command(), fatdiff_command(), bitmap_command(), upcase_command()}},
      {"Entries and bytes", {ls_command(), stat_command(), cat_command(), extract_command(), hex_command()}},
      {"Damage and ownership", {check_command(), map_command(), whatis_command(), scan_command()}},
      {"Deleted data", {recover_command(), carve_command()}},
      {"Evidence for other tools",
       {search_command(), hash_command(), timeline_command(), dump_command(), diff_command()}},
      {"To look at", {browse_command(), report_command()}},
      {"This machine", {devices_command(), generate_command()}},
  };
  return kGroups;
}

}  // namespace fatinspect::app
