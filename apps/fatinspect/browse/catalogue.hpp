// What the browser knows of the disk: what each node holds, what lies at an offset, and what became of deleted files.
#pragma once

#include <memory>

#include "browse/lost_files.hpp"
#include "fatinspect/identify.hpp"
#include "fatinspect/inspector.hpp"

namespace fatinspect::app::browse {

/// Only search() and file_of() solve anything, so that no other question keeps the user waiting without a way out.
/// The disk and the layout have to outlive it.
class Catalogue {
 public:
  Catalogue(const Disk& disk, const Layout& layout, KeepGoing keep_going);

  [[nodiscard]] const Disk& disk() const { return disk_; }
  [[nodiscard]] const Layout& layout() const { return layout_; }
  /// It throws Stopped.
  [[nodiscard]] Progress progress(std::string_view task) const { return progress_of(keep_going_, task); }

  /// Runs recover_all(), unless that has been done. Throws Stopped and Error.
  void search();
  /// Null before search().
  [[nodiscard]] const LostFiles* lost() const { return lost_.get(); }

  // In nodes.cpp.

  [[nodiscard]] std::vector<Node> top_nodes() const;
  [[nodiscard]] std::vector<Node> children_of(const Node& parent) const;
  /// What is known so far of a deleted or lost file; null if nothing is.
  [[nodiscard]] const Recovery* recovery_of(const Node& node) const;
  /// The bytes of a file, and how sure they are. A deleted one is judged now, if it has not been.
  [[nodiscard]] Recovery file_of(const Node& node);
  /// Absent for what is no file, and for a deleted one that has not been judged.
  [[nodiscard]] std::optional<Identity> identity_of(const Node& node) const;

  // In places.cpp.

  /// Makes the slots of `node` known without a search.
  void remember(const Node& node);
  /// Whether only a search could tell what lay at `offset`.
  [[nodiscard]] bool needs_search(Offset offset) const;
  /// "free, probably deleted /a.txt +12".
  [[nodiscard]] std::string describe_owner(Offset offset) const;
  [[nodiscard]] std::optional<Structure> structure_at(Offset offset) const;
  /// All the slots of the entry here, or else the one structure, or none.
  [[nodiscard]] Structures structures_at(Offset offset) const;
  [[nodiscard]] std::optional<Pointer> pointer_at(Offset offset) const;
  /// The deleted or lost file that had the byte, if no live one has it now.
  [[nodiscard]] std::optional<LostFiles::Remnant> remnant_at(Offset offset) const;
  /// The file or directory whose entry or bytes are here.
  [[nodiscard]] std::optional<Node> node_at(Offset offset) const;

 private:
  [[nodiscard]] std::optional<Node> known_entry_at(Offset offset) const;
  [[nodiscard]] std::optional<Node> entry_at(Offset offset) const;

  const Disk& disk_;
  const Layout& layout_;
  KeepGoing keep_going_;
  Inspector inspector_;
  std::unique_ptr<const LostFiles> lost_;
  std::map<Offset, Recovery> judged_;  // one by one, before a search
  std::optional<Node> remembered_;
};

/// The topmost folder.
[[nodiscard]] Node lost_files_node();

}  // namespace fatinspect::app::browse
