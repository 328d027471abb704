// Each command is defined in the file of its name.
#pragma once

#include "cli/command.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

Command info_command();
Command parts_command();
Command mbr_command();
Command gpt_command();
Command boot_command();
Command fsinfo_command();
Command fat_command();
Command chain_command();
Command fatdiff_command();
Command bitmap_command();
Command upcase_command();
Command ls_command();
Command stat_command();
Command cat_command();
Command extract_command();
Command hex_command();
Command check_command();
Command map_command();
Command whatis_command();
Command scan_command();
Command recover_command();
Command carve_command();
Command search_command();
Command hash_command();
Command timeline_command();
Command dump_command();
Command diff_command();
Command browse_command();
Command report_command();
Command devices_command();
Command generate_command();

}  // namespace fatinspect::app
