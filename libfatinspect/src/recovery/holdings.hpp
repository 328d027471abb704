// Which clusters are known to hold which file's bytes now. Only the assign stage adds to it.
#pragma once

#include <map>

#include "recovery/observe/facts.hpp"

namespace fatinspect::recovery {

struct Holding {
  Run run;
  Times times;
  const Ownership::Claim* live = nullptr;
  std::optional<FileId> file;
  bool is_absent = false;  ///< beyond the end of a truncated image
};

class Holdings {
 public:
  explicit Holdings(const Facts& facts);

  /// Gives the file those clusters of `runs` that nothing holds yet.
  void add(FileId file, const Times& times, const Runs& runs);

  /// The first that ends after `cluster`, or null.
  [[nodiscard]] const Holding* from(Cluster cluster) const;
  [[nodiscard]] const Holding* at(Cluster cluster) const;
  /// Whether nothing holds any of them, unless it is `file` itself.
  [[nodiscard]] bool are_open(const Runs& runs, std::optional<FileId> file = {}) const;
  /// The open clusters from `first` up to the next that is held, `most` at most.
  [[nodiscard]] Run open_run_at(Cluster first, std::uint64_t most) const;
  /// The parts of `run` that nothing holds.
  [[nodiscard]] Runs open_in(Run run) const;
  [[nodiscard]] Runs open_in(const Runs& runs) const;
  /// At most `count` open clusters from `first` on, going round to the start of the volume once.
  [[nodiscard]] Runs open_from(Cluster first, std::uint64_t count) const;

 private:
  void add(const Holding& holding);

  Run clusters_;
  std::map<std::uint32_t, Holding> by_end_;
};

}  // namespace fatinspect::recovery
