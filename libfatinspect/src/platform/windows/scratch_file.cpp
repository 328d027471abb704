#include "platform/scratch_file.hpp"

#include "platform/output_file.hpp"
#include "platform/windows/win32.hpp"

namespace fatinspect::platform {

std::unique_ptr<ScratchFile> ScratchFile::make(const std::filesystem::path& folder) {
  HANDLE file = CreateFileW(temporary_beside(folder / "scratch").c_str(), GENERIC_READ | GENERIC_WRITE, 0, nullptr,
                            CREATE_NEW, FILE_ATTRIBUTE_HIDDEN | FILE_FLAG_DELETE_ON_CLOSE, nullptr);
  if (file == INVALID_HANDLE_VALUE) return nullptr;
  return std::make_unique<ScratchFile>(as_native(file));
}

ScratchFile::~ScratchFile() { CloseHandle(as_handle(handle_)); }

bool ScratchFile::write(std::uint64_t position, Bytes bytes) const {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(position);
  place.OffsetHigh = static_cast<DWORD>(position >> 32);
  DWORD count = 0;
  return WriteFile(as_handle(handle_), bytes.data(), static_cast<DWORD>(bytes.size()), &count, &place) != 0 &&
         count == bytes.size();
}

}  // namespace fatinspect::platform
