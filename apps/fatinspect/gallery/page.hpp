// The gallery as one HTML page, which points to the files beside it.
#pragma once

#include <span>

#include "gallery/items.hpp"

namespace fatinspect::app::gallery {

[[nodiscard]] std::string make_page(std::span<const Item> items);

/// Whether the file is, byte for byte, what make_page() once gave. Such a page holds nothing that would be lost with
/// it.
[[nodiscard]] bool is_untouched_page(const std::filesystem::path& path);

}  // namespace fatinspect::app::gallery
