#include "platform/append_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/text.hpp"
#include "platform/windows/win32.hpp"

namespace fatinspect::platform {
namespace {

Error append_error(const std::filesystem::path& path, DWORD error) {
  return Error(fmt::format("cannot write {}: {}", to_utf8(path), describe_error(error)));
}

}  // namespace

AppendFile::AppendFile(std::filesystem::path path, bool is_new) : path_(std::move(path)) {
  HANDLE file = CreateFileW(path_.c_str(), GENERIC_WRITE, FILE_SHARE_READ, nullptr, is_new ? CREATE_NEW : OPEN_EXISTING,
                            FILE_ATTRIBUTE_NORMAL | FILE_FLAG_OPEN_REPARSE_POINT, nullptr);
  if (file == INVALID_HANDLE_VALUE) {
    const DWORD error = GetLastError();
    if (error != ERROR_SHARING_VIOLATION) throw append_error(path_, error);
    throw Error("another process is writing " + to_utf8(path_) + "; let it finish first");
  }
  LARGE_INTEGER end{};
  if (SetFilePointerEx(file, LARGE_INTEGER{}, &end, FILE_END) == 0) {
    const DWORD error = GetLastError();
    CloseHandle(file);
    throw append_error(path_, error);
  }
  handle_ = as_native(file);
  size_ = static_cast<std::uint64_t>(end.QuadPart);
}

AppendFile::~AppendFile() { CloseHandle(as_handle(handle_)); }

void AppendFile::append(Bytes bytes) {
  for (Bytes rest = bytes; !rest.empty();) {
    DWORD count = 0;
    const auto wanted = static_cast<DWORD>(std::min<std::size_t>(rest.size(), std::size_t{1} << 30));
    if (WriteFile(as_handle(handle_), rest.data(), wanted, &count, nullptr) == 0) {
      const DWORD error = GetLastError();
      take_back(0);
      throw append_error(path_, error);
    }
    rest = rest.subspan(count);
  }
  size_ += bytes.size();
}

void AppendFile::take_back(std::uint64_t count) {
  size_ -= std::min(size_, count);
  LARGE_INTEGER end{};
  end.QuadPart = static_cast<LONGLONG>(size_);
  if (SetFilePointerEx(as_handle(handle_), end, nullptr, FILE_BEGIN) == 0 || SetEndOfFile(as_handle(handle_)) == 0)
    throw append_error(path_, GetLastError());
}

}  // namespace fatinspect::platform
