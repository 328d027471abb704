// Text from an image: decoding it, and showing it safely. All strings in the API are UTF-8.
#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

/// Takes one character off the front of `text`, which is not empty. A malformed byte gives U+FFFD.
[[nodiscard]] char32_t take_character(std::string_view& text);

void append_utf8(std::string& out, char32_t character);

/// Whether a terminal would act on the character and not just draw it: controls, line breaks, direction overrides.
[[nodiscard]] bool is_control(char32_t character);

/// `text` with every control character written out, as `\x1B` or `\u202E`.
[[nodiscard]] std::string printable(std::string_view text);

/// The number of terminal columns that `text` takes.
[[nodiscard]] std::size_t display_width(std::string_view text);

/// Whether `name` matches `pattern`, in which `*` is any text and `?` any character, whatever their case.
[[nodiscard]] bool matches_pattern(std::string_view pattern, std::string_view name);

/// "700 B", "4 KiB", "3.69 GiB".
[[nodiscard]] std::string format_size(std::uint64_t bytes);

/// "3-5, 9".
[[nodiscard]] std::string format_runs(std::span<const Run> runs);

/// Two lower-case digits for each byte.
[[nodiscard]] std::string to_hex(Bytes bytes);

/// The lines of a text file, however an editor saved it: UTF-8 or UTF-16, with or without a byte-order mark, with any
/// line ending. Other bytes are read in `code_page`; without one, throws Error naming the line.
[[nodiscard]] std::vector<std::string> decode_lines(Bytes file, std::optional<unsigned> code_page = {});

[[nodiscard]] std::filesystem::path path_from_utf8(std::string_view text);
[[nodiscard]] std::string to_utf8(const std::filesystem::path& path);

}  // namespace fatinspect
