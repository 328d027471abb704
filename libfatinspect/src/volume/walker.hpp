// Walking the directory tree. Each cluster is read as a directory once, so time follows the image's size.
#pragma once

#include <memory>

#include "fat/parser.hpp"
#include "volume/state.hpp"

namespace fatinspect {

class Walker {
 public:
  /// What the analyses need beyond WalkOptions.
  struct Hooks {
    FindingSink on_anomaly;
    /// Told of a directory's clusters before its entries are visited, and again when they all have been.
    std::function<void(const Entry& directory, const Runs& clusters)> on_enter;
    std::function<void()> on_leave;
    std::optional<unsigned> fat;  ///< another copy than the volume's
    /// Where a deleted directory's entries are, which no chain says. Without it, such a directory is not entered.
    std::function<Runs(const Entry& directory)> clusters_of_deleted;
  };

  Walker(const Volume& volume, WalkOptions options, Hooks hooks = {});

  /// Returns false if the visitor ended the walk. `depth` counts towards the limit on nesting.
  bool walk(const Entry& directory, const EntryVisitor& visit, std::size_t depth = 0);

  /// The clusters that have been read as live directories so far.
  [[nodiscard]] const RunSet& live_seen() const { return live_seen_; }

 private:
  bool visit_entries(const Entry& directory, const Runs& clusters, const EntryVisitor& visit, std::size_t depth);
  [[nodiscard]] Runs live_clusters(const Entry& directory);
  void lose(const Finding& loss) const;

  const Volume& volume_;
  WalkOptions options_;
  Hooks hooks_;
  ParseContext context_;
  fat::FatReader table_;
  RunSet live_seen_;
};

[[nodiscard]] std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context, const Entry& directory,
                                                           std::vector<Extent> extents);

/// Visits everything live that can own clusters: the root, exFAT's tables, entries, and vendor streams.
void for_each_owner(const Volume& volume, const EntryVisitor& visit, FindingSink on_loss = {},
                    Walker::Hooks hooks = {});

/// The clusters of all that for_each_owner() visits, gathered once.
[[nodiscard]] const RunSet& owned_clusters(const Volume& volume);

}  // namespace fatinspect
