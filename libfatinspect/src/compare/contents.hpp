// The content of a file in the earlier image against that of one in the later.
#pragma once

#include "compare/tree.hpp"

namespace fatinspect::comparison {

/// An entry of the earlier tree and one of the later. Either may be kNoNode.
struct NodePair {
  NodeIndex earlier = kNoNode;
  NodeIndex later = kNoNode;
};

struct ContentVerdict {
  std::optional<std::uint64_t> first_difference;  ///< among the bytes that both files have
  std::string obstacle;                           ///< why not all of those could be compared; empty if they were
  bool is_relocated = false;                      ///< the bytes lie elsewhere in the volume

  [[nodiscard]] bool is_same() const { return !first_difference && obstacle.empty(); }
};

/// Bytes that lie in one place in both images are read only where the images differ.
class Contents {
 public:
  Contents(const Tree& earlier, const Tree& later, const Differences& differences);

  [[nodiscard]] ContentVerdict compare(NodePair files);

  /// Whether one file starts with all of the other, or they have most of their first sectors in common.
  [[nodiscard]] bool have_common_origin(NodePair files);

  /// The same for files of equal content, and seldom for others. Absent if the file can't be read.
  [[nodiscard]] std::optional<std::size_t> earlier_fingerprint(NodeIndex file) { return fingerprint(earlier_, file); }
  [[nodiscard]] std::optional<std::size_t> later_fingerprint(NodeIndex file) { return fingerprint(later_, file); }

  /// Whether files that share their clusters have used up the time that a comparison may take.
  [[nodiscard]] bool is_exhausted() const { return budget_ == 0; }

 private:
  struct Side {
    const Tree& tree;
    std::string_view name;
    ExtentSet unreadable;
  };

  /// The front of a file, up to the first byte that is lost.
  struct Readable {
    std::vector<Content::Piece> pieces;
    std::string obstacle;
  };

  [[nodiscard]] Readable readable(const Side& side, NodeIndex file);
  [[nodiscard]] Buffer head(const Side& side, NodeIndex file, std::uint64_t most);
  [[nodiscard]] std::optional<std::size_t> fingerprint(const Side& side, NodeIndex file);
  /// The number of bytes at the front of two equally long pieces that are the same.
  [[nodiscard]] std::uint64_t same_length(const Content::Piece& earlier, const Content::Piece& later);
  void charge(std::uint64_t cost);

  Side earlier_;
  Side later_;
  const Differences& differences_;
  std::uint64_t budget_;
  Buffer earlier_scratch_;
  Buffer later_scratch_;
};

}  // namespace fatinspect::comparison
