#include "content/format.hpp"

#include <array>

#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

/// As the table has it: in lower case, between spaces.
std::string extension_of(std::string_view name) {
  const std::size_t dot = name.rfind('.');
  return ' ' + (dot == std::string_view::npos ? "" : to_lower(name.substr(dot + 1))) + ' ';
}

bool lists(const Format& format, std::string_view extension) {
  return format.extensions.find(extension) != std::string_view::npos;
}

bool starts_as(const Format& format, Bytes head) {
  if (head.size() <= format.offset) return false;
  if (!format.magic.empty() && head[format.offset] != static_cast<std::uint8_t>(format.magic[0])) return false;
  return holds(head, format.offset, format.magic) &&
         (format.confirm == nullptr || format.confirm(head.first(std::min(head.size(), kHeadBytes))));
}

}  // namespace

const Format* sniff(Bytes head, std::span<const Format> own) {
  for (const std::span<const Format> table : {own, formats()}) {
    for (const Format& format : table) {
      if (starts_as(format, head)) return &format;
    }
  }
  return nullptr;
}

Description describe(const Format& format, const Source& file) {
  Description description{.extension = std::string{format.extensions.substr(1, format.extensions.find(' ', 1) - 1)},
                          .mime = std::string{format.mime},
                          .category = format.category};
  if (format.describe != nullptr) format.describe(file, description);
  return description;
}

bool is_text(Bytes bytes) {
  // Backspace, tab, the line and page breaks, DOS's end of file, and escape.
  constexpr std::uint32_t kAllowed = 0x3F00U | 1U << 0x1A | 1U << 0x1B;
  return std::ranges::none_of(bytes, [](std::uint8_t byte) { return byte < ' ' && (kAllowed >> byte & 1) == 0; });
}

Texture texture_of(Bytes bytes) {
  constexpr std::size_t kLeast = 128;
  if (bytes.size() < kLeast) return Texture::unknown;
  if (is_uniform(bytes) && (bytes[0] == 0 || bytes[0] == 0xFF)) return Texture::zeros;
  if (is_text(bytes)) return Texture::text;
  // The chance that two of the bytes are equal, against the 1 in 256 of random ones.
  std::array<std::uint64_t, 256> counts{};
  std::uint64_t pairs = 0;
  for (const std::uint8_t byte : bytes) pairs += counts[byte]++;
  return pairs * 2 * 256 < bytes.size() * (bytes.size() - 1) * 3 / 2 ? Texture::dense : Texture::other;
}

bool is_named_as(const Format& format, std::string_view name) { return lists(format, extension_of(name)); }

std::optional<bool> fits_name(std::string_view name, Bytes head) {
  const std::string extension = extension_of(name);
  // Text may be UTF-16, and text fits any text file: it can speak against a reading, never for one.
  if (lists(text_format(), extension))
    return sniff(head) != nullptr || texture_of(head) == Texture::dense ? std::optional{false} : std::nullopt;
  std::optional<bool> fits;
  for (const Format& format : formats()) {
    if (lists(format, extension)) fits = fits.value_or(false) || starts_as(format, head);
  }
  return fits;
}

}  // namespace fatinspect::content
