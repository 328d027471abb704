#include "platform/output_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "fatinspect/text.hpp"
#include "platform/windows/win32.hpp"

namespace fatinspect::platform {
namespace {

[[noreturn]] void fail(const std::filesystem::path& path, DWORD error) {
  throw Error(fmt::format("cannot write {}: {}", to_utf8(path), describe_error(error)));
}

bool set_time(HANDLE file, FileTime time) {
  constexpr std::int64_t kSecondsFrom1601 = 11'644'473'600;
  const auto ticks =
      static_cast<std::uint64_t>(time.unix_seconds + kSecondsFrom1601) * 10'000'000 + time.nanoseconds / 100;
  const FILETIME modified{static_cast<DWORD>(ticks), static_cast<DWORD>(ticks >> 32)};
  return SetFileTime(file, nullptr, nullptr, &modified) != 0;
}

}  // namespace

// Windows takes more, but a share or a disk that another system serves may not.
std::size_t longest_path() { return 4000; }

std::filesystem::path long_form(const std::filesystem::path& path) {
  if (path.native().starts_with(LR"(\\?\)")) return path;
  std::wstring full(32768, L'\0');
  full.resize(std::min<std::size_t>(
      full.size(), GetFullPathNameW(path.c_str(), static_cast<DWORD>(full.size()), full.data(), nullptr)));
  if (full.empty() || full.starts_with(LR"(\\.\)")) return path;
  return full.starts_with(LR"(\\)") ? LR"(\\?\UNC)" + full.substr(1) : LR"(\\?\)" + full;
}

Occupant occupant_of(const std::filesystem::path& path) {
  const DWORD attributes = GetFileAttributesW(path.c_str());
  if (attributes == INVALID_FILE_ATTRIBUTES) return Occupant::none;
  const bool plain =
      (attributes & (FILE_ATTRIBUTE_DIRECTORY | FILE_ATTRIBUTE_REPARSE_POINT)) == FILE_ATTRIBUTE_DIRECTORY;
  return plain ? Occupant::directory : Occupant::other;
}

void make_directory(const std::filesystem::path& path) {
  if (CreateDirectoryW(path.c_str(), nullptr) != 0) return;
  const DWORD error = GetLastError();
  if (occupant_of(path) != Occupant::directory) fail(path, error);
}

bool set_modified(const std::filesystem::path& path, FileTime time) {
  HANDLE file = CreateFileW(path.c_str(), FILE_WRITE_ATTRIBUTES, FILE_SHARE_READ | FILE_SHARE_WRITE, nullptr,
                            OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT, nullptr);
  if (file == INVALID_HANDLE_VALUE) return false;
  const bool done = set_time(file, time);
  CloseHandle(file);
  return done;
}

PendingFile::PendingFile(std::filesystem::path destination)
    : destination_(std::move(destination)),
      temporary_(temporary_beside(destination_)),
      handle_(as_native(
          CreateFileW(temporary_.c_str(), GENERIC_WRITE, 0, nullptr, CREATE_NEW, FILE_ATTRIBUTE_NORMAL, nullptr))) {
  if (as_handle(handle_) == INVALID_HANDLE_VALUE) fail(destination_, GetLastError());
}

PendingFile::~PendingFile() {
  if (as_handle(handle_) != INVALID_HANDLE_VALUE) CloseHandle(as_handle(handle_));
  if (!temporary_.empty()) DeleteFileW(temporary_.c_str());
}

void PendingFile::write(Bytes bytes) {
  while (!bytes.empty()) {
    DWORD count = 0;
    const auto wanted = static_cast<DWORD>(std::min<std::size_t>(bytes.size(), std::size_t{1} << 30));
    if (WriteFile(as_handle(handle_), bytes.data(), wanted, &count, nullptr) == 0) fail(destination_, GetLastError());
    bytes = bytes.subspan(count);
  }
}

// Windows copies only whole files.
std::uint64_t PendingFile::copy_from(const InputFile& /*source*/, Extent /*extent*/) { return 0; }

void PendingFile::commit(std::optional<FileTime> modified) {
  HANDLE file = as_handle(std::exchange(handle_, as_native(INVALID_HANDLE_VALUE)));
  if (modified) set_time(file, *modified);
  if (CloseHandle(file) == 0 || MoveFileExW(temporary_.c_str(), destination_.c_str(), 0) == 0)
    fail(destination_, GetLastError());
  temporary_.clear();
}

}  // namespace fatinspect::platform
