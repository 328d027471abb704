// Creating files without ever replacing one.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

#include "fatinspect/types.hpp"
#include "platform/file.hpp"

namespace fatinspect::platform {

struct FileTime {
  std::int64_t unix_seconds = 0;
  std::uint32_t nanoseconds = 0;
};

/// The longest path, in bytes, that the calls below are sure to take.
[[nodiscard]] std::size_t longest_path();

/// `path`, absolute and in the form that lifts the system's length limit where there is one.
[[nodiscard]] std::filesystem::path long_form(const std::filesystem::path& path);

/// Whether `path`, or the folder that it would be made in, is the file or device `store` or is mounted from it.
[[nodiscard]] bool is_stored_in(const std::filesystem::path& path, const std::filesystem::path& store);

/// A link counts as `other`, wherever it leads.
enum class Occupant { none, directory, other };
[[nodiscard]] Occupant occupant_of(const std::filesystem::path& path);

/// Throws Error unless there is a directory afterwards.
void make_directory(const std::filesystem::path& path);

/// Does not follow a link. Returns false on failure.
bool set_modified(const std::filesystem::path& path, FileTime time);

/// A file that gets its name only when it is complete. All members throw Error.
class PendingFile {
 public:
  explicit PendingFile(std::filesystem::path destination);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  void write(Bytes bytes);

  /// Has the kernel append `extent` of `source`, and returns how many of its bytes that was. It may be none, for any
  /// reason and without an error: reading and writing the rest then works, or names the cause.
  [[nodiscard]] std::uint64_t copy_from(const InputFile& source, Extent extent);

  /// Gives the file its name. Throws if something has that name by now.
  void commit(std::optional<FileTime> modified);

 private:
  std::filesystem::path destination_;
  std::filesystem::path temporary_;  // empty while the file has no name at all
  NativeHandle handle_ = -1;
};

/// A name beside `destination` for the unfinished file, different in each call.
[[nodiscard]] std::filesystem::path temporary_beside(const std::filesystem::path& destination);
[[nodiscard]] bool is_temporary_name(std::string_view name);

}  // namespace fatinspect::platform
