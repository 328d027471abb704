// Finds the files that a virtual disk names. A name in an image is untrusted: followed blindly, it would put any file
// of this machine into the output.
#pragma once

#include <string>

#include "image/vdisk/disk_file.hpp"

namespace fatinspect::vdisk {

class FileFinder {
 public:
  /// Lets files in `folder` and below it be found.
  void allow(const std::filesystem::path& folder);

  /// The regular files that `name`, which stands in the file `owner`, may mean, the best first. Ever shorter ends of
  /// the name are tried beside `owner` and in the allowed folders.
  [[nodiscard]] std::vector<std::filesystem::path> find(const std::filesystem::path& owner,
                                                        std::string_view name) const;

  [[nodiscard]] DiskFile open(const std::filesystem::path& path) const { return {pool_, path}; }

  /// The best that find() gives. Throws missing_file() if there is none.
  [[nodiscard]] DiskFile open_part(const DiskFile& owner, std::string_view name, std::string_view what) const;

 private:
  [[nodiscard]] bool is_allowed(const std::filesystem::path& file) const;

  std::shared_ptr<FilePool> pool_ = make_file_pool();
  std::vector<std::filesystem::path> folders_;
  std::vector<std::filesystem::path> real_folders_;
};

/// The same for all paths that lead to one file.
[[nodiscard]] std::filesystem::path real_name(const std::filesystem::path& path);

[[nodiscard]] Error missing_file(const std::filesystem::path& owner, std::string_view name, std::string_view what);

}  // namespace fatinspect::vdisk
