// The search for a file's clusters: allocators say where each next piece may lie, and its content says which does.
#pragma once

#include "recovery/propose/board.hpp"

namespace fatinspect::recovery {

enum class SearchMode {
  marked,   ///< pieces start and end only where something shows a boundary, and all such readings are weighed
  steered,  ///< they may start and end anywhere, and what the validator has confirmed is not reopened
  replay,   ///< for a damaged file: no validator, and clusters that others hold now may have been its own
};

struct SearchRequest {
  FileId file = 0;
  Head head;
  SearchMode mode = SearchMode::marked;
  Runs beginning;  ///< clusters that are known to be its first
};

struct SearchResult {
  std::optional<Reading> reading;
  Runs beginning;  ///< the clusters that passed, of the reading that got furthest
  std::uint64_t sure = 0;
  bool saw_other_end = false;
  bool gave_up = false;
  std::uint64_t work = 0;
};

[[nodiscard]] SearchResult search_clusters(const Board& board, const SearchRequest& request);

}  // namespace fatinspect::recovery
