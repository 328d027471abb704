// The folder that extracted and recovered files go to.
#pragma once

#include <deque>
#include <unordered_map>

#include "fatinspect/extract.hpp"
#include "platform/output_file.hpp"

namespace fatinspect {

class OutputFolder {
 public:
  /// Creates the folder if need be. Throws Error.
  OutputFolder(Destination destination, const Image& evidence);
  /// Only chooses names, as for an empty folder, and touches no disk.
  OutputFolder() = default;

  [[nodiscard]] const std::filesystem::path& root() const { return root_; }

  /// Creates the directory for a path of the volume, and its parents.
  void add_directory(std::string_view path, const std::optional<Timestamp>& modified);

  /// Chooses a free name, relative to the folder, for a path of the volume, and creates its parents.
  [[nodiscard]] std::string reserve(std::string_view path);

  /// Writes the reserved `file` with the bytes that `fill` gives it. May be called from several threads.
  void write(const std::string& file, const std::optional<Timestamp>& modified,
             const std::function<void(platform::PendingFile&)>& fill) const;

  /// Gives the directories their times, which writing into them has changed.
  void finish() const;

 private:
  /// Each holds only its own name, so that memory does not grow with the depth.
  struct Directory {
    std::size_t parent = 0;
    std::string name;
    std::optional<platform::FileTime> modified;
    std::unordered_map<std::string, std::size_t> children;  ///< by their names in the volume
    std::unordered_map<std::string, unsigned> taken;        ///< names in upper case, and the last number tried for each
  };

  [[nodiscard]] std::size_t directory_for(std::string_view path);
  /// Empty for the folder itself, and otherwise ending in '/'.
  [[nodiscard]] std::string prefix_of(std::size_t directory) const;
  /// For the last name of `path`. Moves a directory to the top, by changing `parent`, if its path would be too long.
  [[nodiscard]] std::string choose_name(std::size_t& parent, std::string_view path, bool is_directory);
  [[nodiscard]] std::optional<platform::FileTime> file_time(const std::optional<Timestamp>& time) const;
  [[nodiscard]] std::filesystem::path on_disk(const std::string& file) const;

  Destination destination_;
  std::filesystem::path root_;
  std::deque<Directory> directories_{1};
};

}  // namespace fatinspect
