// One idea of where a file lies, and what its content says of that.
#pragma once

#include "recovery/observe/facts.hpp"
#include "recovery/weights.hpp"

namespace fatinspect::recovery {

enum class Outcome {
  not_examined,  ///< there is no validator, or the budget ran out
  refuted,
  consistent,
  proven,  ///< checksums or a complete decode cover every cluster
};

struct Check {
  Outcome outcome = Outcome::not_examined;
  content::Proof proof = content::Proof::structure;
  std::uint64_t length = 0;  ///< up to the end of the format, or to the fault
  std::uint64_t sure = 0;    ///< how far it is most likely right
  std::vector<content::Span> unchecked;
  float worst_seam = 0;
  std::string evidence;
  bool is_shorter_file = false;  ///< refuted, since a whole file of another length lies at its start
  bool gave_up = false;

  [[nodiscard]] bool passed() const { return outcome == Outcome::consistent || outcome == Outcome::proven; }
};

/// What gave the clusters.
enum class Method {
  chain,     ///< the FAT, or exFAT's flag for a file in one piece
  straight,  ///< they follow the first
  replay,    ///< an allocator, with each gap marked by another file
  turns,     ///< they alternate with those of files that grew at the same time
  content,   ///< a validator steered the search across gaps that nothing marks
  index,     ///< a video's own index
};

struct Reading {
  Head head;
  Runs runs;
  std::uint64_t size = 0;
  Method method = Method::straight;
  Check check;
  Fill fill = Fill::unknown;
  Cost cost = 0;
  Cost margin = weight::kHopeless;  ///< by how much the next best reading that passes is less likely
  bool rounds_later_file = false;
  bool rounds_remnant = false;  ///< a gap starts with clusters that no known file accounts for
  bool rivals_unknown = false;  ///< the search for them gave up

  [[nodiscard]] bool has_trailer() const { return check.passed() && check.length < size; }
};

/// Whether the validator has looked at the bytes on both sides of each gap.
[[nodiscard]] inline bool joins_are_checked(const Reading& reading, std::uint64_t cluster_bytes) {
  std::uint64_t join = 0;
  return std::ranges::none_of(std::span{reading.runs}.first(reading.runs.size() - 1), [&](Run run) {
    join += run.count * cluster_bytes;
    return std::ranges::any_of(reading.check.unchecked,
                               [&](content::Span span) { return span.from <= join && join < span.to; });
  });
}

/// All that has been found out about one file.
struct Attempt {
  std::optional<Reading> reading;  ///< the best so far that its content does not refute
  std::optional<Check> refusal;    ///< of the reading that got furthest
  Runs beginning;                  ///< the clusters that passed, of that reading
  std::optional<Reading> damaged;  ///< a video's clusters by its index, with runs at cluster 0 for those that are lost
  bool saw_other_end = false;      ///< a file of another length may start here
  bool gave_up = false;
  bool is_crowded_out = false;  ///< too many later entries have its first cluster for it to be tried
  bool is_embedded = false;  ///< a start without an entry that is part of another file, or has been given to an entry
  bool is_settled = false;   ///< its clusters are in the holdings
};

}  // namespace fatinspect::recovery
