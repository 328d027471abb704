#pragma once

#include "fatinspect/extract.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

/// The folder of --out, with each rename reported on standard error or as a record.
[[nodiscard]] Destination destination_of(Session& session);

/// Under --all-volumes, makes the volume's own folder in which `file` is to lie. Throws Error.
void make_volume_folder(Session& session, const std::optional<std::string>& file);

}  // namespace fatinspect::app
