// The disk's layout and its cluster maps, as SVG.
#pragma once

#include "fatinspect/disk.hpp"
#include "fatinspect/layout.hpp"
#include "output/output.hpp"

namespace fatinspect::app {

/// One <svg> element, which stands alone or inside HTML. It shows `part`, or else the whole disk.
void write_picture(Output& out, const Disk& disk, const Layout& layout, std::optional<Extent> part = {});

}  // namespace fatinspect::app
