#pragma once

#include "fatinspect/extract.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

/// The folder of --out, with each rename reported on standard error or as a record.
[[nodiscard]] Destination destination_of(Session& session);

}  // namespace fatinspect::app
