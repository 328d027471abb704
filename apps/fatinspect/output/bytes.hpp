// Content, piece by piece, for the commands that show bytes.
#pragma once

#include "cli/session.hpp"

namespace fatinspect::app {

/// Receives bytes, and where they lie in the image unless they are zeros that stand in.
using SourcedSink = std::function<void(Bytes, std::optional<Offset>)>;

/// `range` counts from the start of the content.
void read_content(const Volume& volume, const Content& content, Extent range, const SourcedSink& sink);

/// `bytes` records.
void write_bytes(Session& session, Bytes bytes, std::optional<Offset> source, std::optional<std::uint64_t> file_offset);

}  // namespace fatinspect::app
