// The browser on a real terminal.
#pragma once

#include "browse/browser.hpp"
#include "browse/display.hpp"

namespace fatinspect::app::browse {

/// Returns when the user quits. However it ends, the terminal is left as it was.
void run_in_terminal(const Disk& disk, const Layout& layout, Browser::Options options, bool colour);

}  // namespace fatinspect::app::browse
