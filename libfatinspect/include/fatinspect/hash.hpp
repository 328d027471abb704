// Hashes of files and of whole images.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "fatinspect/algorithm.hpp"
#include "fatinspect/recovery.hpp"
#include "fatinspect/volume.hpp"

namespace fatinspect {

struct HashOptions {
  std::vector<Algorithm> algorithms{Algorithm::sha256};  ///< all computed in one pass
  FindingSink on_loss;                                   ///< told why files are left out
  Progress progress;
  std::function<bool(const Entry&)> select;             ///< the live files wanted
  std::function<bool(const Recovery&)> select_deleted;  ///< the deleted files wanted
};

/// In lower-case hex, in the order of the algorithms.
using Digests = std::vector<std::string>;

struct HashedFile {
  EntryId id;
  std::string path;
  std::string file;  ///< the name that extract() would give it in an empty folder
  Content content;   ///< what was hashed, and what is wrong with it
  Digests digests;
};

/// A live file, or every live file below a directory, in the order of the walk.
void hash_files(const Volume& volume, const Entry& entry, const HashOptions& options,
                const std::function<void(const HashedFile&)>& visit);

/// A deleted file, or every deleted file below a directory, in the order of the walk. The content is what recover()
/// would write or, for a file that has moved, what it lives on as. A file that is overwritten has no digests.
void hash_deleted_files(const Volume& volume, const Entry& entry, const HashOptions& options,
                        const std::function<void(const Recovery&, const Digests&)>& visit);

[[nodiscard]] Digests hash_content(const Volume& volume, const Content& content, const HashOptions& options);
/// For content that may belong to no volume, as recover_all() gives it.
[[nodiscard]] Digests hash_content(const Image& image, const Content& content, const HashOptions& options);

/// Of the disk that the image holds: for a container, not of its file.
[[nodiscard]] Digests hash_image(const Image& image, const HashOptions& options);

}  // namespace fatinspect
