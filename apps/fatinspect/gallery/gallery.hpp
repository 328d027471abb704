// --gallery: a page that shows what recover and carve have written.
#pragma once

#include <filesystem>

#include "output/messages.hpp"
#include "output/printer.hpp"

namespace fatinspect::app {

/// Writes the page for all that the manifests in `folder` record, and says where it is. Throws Error.
void write_gallery(const std::filesystem::path& folder, const Image& evidence, Printer& out, Messages& messages);

}  // namespace fatinspect::app
