#include "platform/console.hpp"

#include <windows.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "fatinspect/text.hpp"

namespace fatinspect::console {
namespace {

HANDLE handle_of(Stream stream) {
  return GetStdHandle(stream == Stream::in    ? STD_INPUT_HANDLE
                      : stream == Stream::out ? STD_OUTPUT_HANDLE
                                              : STD_ERROR_HANDLE);
}

bool write_bytes(HANDLE handle, std::string_view bytes) {
  for (DWORD count = 0; !bytes.empty(); bytes.remove_prefix(count)) {
    if (WriteFile(handle, bytes.data(), static_cast<DWORD>(std::min<std::size_t>(bytes.size(), 1 << 20)), &count,
                  nullptr) == 0)
      return false;
  }
  return true;
}

/// A console takes UTF-16 whatever its code page is, so the user's setting is left alone.
bool write_text(Stream stream, std::string_view bytes) {
  static std::array<std::string, 3> unfinished;  // a character that the last write cut in two
  std::string& text = unfinished[static_cast<std::size_t>(stream)];
  text += bytes;
  std::size_t whole = text.size();
  for (std::size_t back = 1; back <= std::min<std::size_t>(3, text.size()); ++back) {
    const auto lead = static_cast<std::uint8_t>(text[text.size() - back]);
    if (lead >= 0xC0 && back < (lead >= 0xF0 ? 4U : lead >= 0xE0 ? 3U : 2U)) whole = text.size() - back;
    if (lead < 0x80 || lead >= 0xC0) break;
  }
  std::wstring wide(whole, L'\0');
  const int length =
      MultiByteToWideChar(CP_UTF8, 0, text.data(), static_cast<int>(whole), wide.data(), static_cast<int>(whole));
  text.erase(0, whole);
  DWORD count = 0;
  for (std::wstring_view rest{wide.data(), static_cast<std::size_t>(length)}; !rest.empty();
       rest.remove_prefix(count)) {
    if (WriteConsoleW(handle_of(stream), rest.data(), static_cast<DWORD>(rest.size()), &count, nullptr) == 0)
      return false;
  }
  return true;
}

}  // namespace

std::optional<std::string> environment(const char* name) {
  std::wstring value(32768, L'\0');
  value.resize(GetEnvironmentVariableW(path_from_utf8(name).c_str(), value.data(), static_cast<DWORD>(value.size())));
  if (value.empty()) return {};
  return to_utf8(value);
}

std::vector<std::uint8_t> read_standard_input() {
  std::vector<std::uint8_t> all;
  std::array<std::uint8_t, 65536> piece{};
  DWORD count = 0;
  while (ReadFile(handle_of(Stream::in), piece.data(), static_cast<DWORD>(piece.size()), &count, nullptr) != 0 &&
         count != 0) {
    all.insert(all.end(), piece.begin(), piece.begin() + count);
  }
  return all;
}

std::optional<std::uint64_t> memory_limit() { return {}; }

bool is_terminal(Stream stream) {
  DWORD mode = 0;
  return GetConsoleMode(handle_of(stream), &mode) != 0;
}

std::optional<std::filesystem::path> target_of(Stream stream) {
  if (GetFileType(handle_of(stream)) != FILE_TYPE_DISK) return {};
  std::wstring path(32768, L'\0');
  const DWORD length = GetFinalPathNameByHandleW(handle_of(stream), path.data(), static_cast<DWORD>(path.size()), 0);
  if (length == 0 || length >= path.size()) return {};
  return path.substr(0, length);
}

bool understands_colour(Stream stream) {
  DWORD mode = 0;
  return GetConsoleMode(handle_of(stream), &mode) != 0 &&
         SetConsoleMode(handle_of(stream), mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0;
}

std::error_code write(Stream stream, std::string_view bytes) {
  if (is_terminal(stream) ? write_text(stream, bytes) : write_bytes(handle_of(stream), bytes)) return {};
  const DWORD error = GetLastError();
  if (error == ERROR_BROKEN_PIPE || error == ERROR_NO_DATA || error == ERROR_PIPE_NOT_CONNECTED)
    return std::make_error_code(std::errc::broken_pipe);
  return std::make_error_code(error == ERROR_DISK_FULL ? std::errc::no_space_on_device : std::errc::io_error);
}

}  // namespace fatinspect::console
