// One pass over the content of many files, for extracting and hashing.
#pragma once

#include "volume/state.hpp"

namespace fatinspect {

/// Stops files that share their clusters from turning a small image into endless work.
class ContentBudget {
 public:
  explicit ContentBudget(const Image& image);

  /// False once there is no room for `content`, and from then on.
  [[nodiscard]] bool charge(const Content& content);

 private:
  std::uint64_t left_;
};

/// Volume::read(), for content that may belong to no volume.
void read_pieces(const Image& image, const Content& content, const ByteSink& sink);

struct FileJob {
  EntryId id;
  std::string path;
  std::uint64_t size = 0;
  std::optional<Timestamp> modified;
  Content content;
  std::string file;  ///< its name in the output folder
  std::vector<std::string> digests;
};

struct FilePass {
  /// These three run on the calling thread, in the order of the walk.
  std::function<void(const Entry&)> on_directory;
  std::function<void(FileJob&)> prepare;
  std::function<void(FileJob&)> done;
  /// Runs on any thread, and tells `advance` of the bytes that it has dealt with.
  std::function<void(FileJob&, const std::function<void(std::uint64_t)>& advance)> work;
  FindingSink on_loss;
  Progress progress;
  std::function<bool(const Entry&)> select;  ///< the files wanted
};

/// Covers `top` and every live directory and file below it.
void pass_over_files(const Volume& volume, const Entry& top, const FilePass& pass);

}  // namespace fatinspect
