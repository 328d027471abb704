// Content, piece by piece, for the commands that show bytes.
#pragma once

#include "output/printer.hpp"

namespace fatinspect::app {

/// `bytes` records.
void write_bytes(Printer& printer, Bytes bytes, std::optional<Offset> source, std::optional<std::uint64_t> file_offset);

}  // namespace fatinspect::app
