// What a few bytes say about the kind of a file.
#pragma once

#include "recovery/formats/validator.hpp"

namespace fatinspect::formats {

struct Format {
  std::string_view name;
  std::size_t offset = 0;
  std::string_view magic;
  std::string_view extensions;  ///< in lower case, each between spaces; the first is the usual one
  std::unique_ptr<Validator> (*make_validator)(Validator::Setting) = nullptr;
};

/// Whether the format's validator checks content, and not only its framing.
[[nodiscard]] bool has_strong_validator(const Format* format);

/// The format that `head` starts like, or null.
[[nodiscard]] const Format* sniff(Bytes head);

/// The extension for a file that has no name.
[[nodiscard]] std::string_view extension_for(const Format& format, Bytes head);

enum class Texture { unknown, zeros, text, dense, other };

/// `dense` is compressed, encrypted or random data. Short input is `unknown`.
[[nodiscard]] Texture texture_of(Bytes bytes);

/// Whether `bytes` are free of the control characters that no text in an 8-bit encoding holds.
[[nodiscard]] bool is_text(Bytes bytes);

/// Whether the first bytes of a file are what its name promises; absent if the name promises nothing.
[[nodiscard]] std::optional<bool> fits_name(std::string_view name, Bytes head);

}  // namespace fatinspect::formats
