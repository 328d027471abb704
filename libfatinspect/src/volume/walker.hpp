// Walking the directory tree. Each cluster is read as a directory once, so time follows the image's size.
#pragma once

#include <memory>

#include "fat/parser.hpp"
#include "volume/deleted_directory.hpp"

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
  };

  Walker(const Volume& volume, WalkOptions options, Hooks hooks = {});

  /// Returns false if the visitor ended the walk.
  bool walk(const Entry& directory, const EntryVisitor& visit);

 private:
  bool descend(const Entry& directory, const EntryVisitor& visit, std::size_t depth);
  bool visit_entries(const Entry& directory, const Runs& clusters, const EntryVisitor& visit, std::size_t depth);
  [[nodiscard]] Runs live_clusters(const Entry& directory);
  bool walk_orphans(const EntryVisitor& visit);
  void lose(const Finding& loss) const;

  const Volume& volume_;
  WalkOptions options_;
  Hooks hooks_;
  ParseContext context_;
  fat::FatReader table_;
  RunSet live_seen_;
  DeletedDirectories deleted_;
};

[[nodiscard]] std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context, const Entry& directory,
                                                           std::vector<Extent> extents);

[[nodiscard]] std::vector<Extent> extents_of(const Geometry& geometry, const Runs& runs);

/// Visits everything live that can own clusters: the root, exFAT's tables, entries, and vendor streams.
void for_each_owner(const Volume& volume, const EntryVisitor& visit, FindingSink on_loss = {},
                    Walker::Hooks hooks = {});

}  // namespace fatinspect
