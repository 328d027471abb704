// Which entry of the earlier tree is which of the later.
#pragma once

#include "compare/contents.hpp"

namespace fatinspect::comparison {

/// An entry of the other tree that may be the same one, though nothing proves it.
struct Likeness {
  NodeIndex other = kNoNode;
  std::string_view shared;  ///< what the two have in common: "content"
};

struct Partners {
  std::vector<NodeIndex> partner;  ///< for each node, the one in the other tree, or kNoNode
  std::map<NodeIndex, Likeness> likenesses;
};

struct Matching {
  Partners earlier;
  Partners later;
};

/// With `is_same_volume`, equal cluster numbers mean the same clusters, and so can tell of a move.
[[nodiscard]] Matching match(const Tree& earlier, const Tree& later, Contents& contents, bool is_same_volume);

}  // namespace fatinspect::comparison
