// The sections of a report.
#pragma once

#include "session/session.hpp"

namespace fatinspect::app {

/// The whole page. `sha256` is that of the image, or empty.
void write_report(Session& session, Output& out, std::string_view sha256);

}  // namespace fatinspect::app
