// The process's environment and standard streams, the same on every system.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

namespace fatinspect::console {

enum class Stream { in = 0, out = 1, error = 2 };

/// To its end, byte for byte.
[[nodiscard]] std::vector<std::uint8_t> read_standard_input();

/// Absent if the variable is unset or empty.
[[nodiscard]] std::optional<std::string> environment(const char* name);

/// The most private memory that the process may have, where a limit has been set.
[[nodiscard]] std::optional<std::uint64_t> memory_limit();

[[nodiscard]] bool is_terminal(Stream stream);
/// A path to the file or disk that the stream was redirected to, if it was.
[[nodiscard]] std::optional<std::filesystem::path> target_of(Stream stream);
/// Turns colour on, where a console needs that.
[[nodiscard]] bool understands_colour(Stream stream);

/// Bytes pass unchanged, except to a terminal, which shows them as UTF-8. A reader that has gone gives
/// std::errc::broken_pipe.
[[nodiscard]] std::error_code write(Stream stream, std::string_view bytes);

}  // namespace fatinspect::console
