// All that recover --all finds on the disk, with the places of the entries and of the bytes.
#pragma once

#include <map>

#include "browse/node.hpp"
#include "browse/work.hpp"
#include "fatinspect/layout.hpp"

namespace fatinspect::app::browse {

/// Nodes point into it, so it stays where it is. The layout has to outlive it.
class LostFiles {
 public:
  /// Searches the whole disk. Throws Stopped and Error.
  LostFiles(const Disk& disk, const Layout& layout, const KeepGoing& keep_going);
  LostFiles(const LostFiles&) = delete;
  LostFiles& operator=(const LostFiles&) = delete;
  ~LostFiles() = default;

  [[nodiscard]] const std::vector<Recovery>& files() const { return files_; }
  /// What was inferred about the disk, and what was left out, a sentence each.
  [[nodiscard]] const std::vector<std::string>& notes() const { return notes_; }

  /// The folders and files in `folder`. With `is_flat`, all files below it, under their paths.
  [[nodiscard]] std::vector<Node> list(const std::string& folder, bool is_flat) const;

  /// The deleted or lost entry that has a slot at `offset`.
  [[nodiscard]] std::optional<Node> entry_at(Offset offset) const;
  /// The file system that has such an entry in the same sector, and so all of that sector. Null if there is none.
  [[nodiscard]] const Volume* directory_at(Offset offset) const;

  struct Remnant {
    Node node;
    std::uint64_t file_offset = 0;
  };
  /// The file that had the byte, or had it as slack. Where guesses overlap, the surer one.
  [[nodiscard]] std::optional<Remnant> remnant_at(Offset offset) const;

 private:
  struct Placed {
    const Volume* volume = nullptr;
    std::string path;  // among the folders; empty if the volume's own tree has the file
  };
  struct Slot {
    const Volume* volume = nullptr;
    std::size_t index = 0;  // in files_, or else in other_entries_
    bool is_file = false;
  };
  struct Stretch {
    std::uint64_t length = 0;
    std::uint64_t file_offset = 0;
    std::size_t file = 0;
  };

  [[nodiscard]] Node file_node(std::size_t index) const;
  bool assign_volumes(std::span<const Volume> volumes);
  void index_entries(const Layout& layout, const Progress& progress);
  void index_bytes();

  std::vector<Recovery> files_;
  std::vector<std::string> notes_;
  std::vector<Volume> systems_;
  std::vector<Placed> places_;  // for each file
  std::vector<Entry> other_entries_;
  std::map<Offset, Slot> slots_;
  std::map<Offset, Stretch> stretches_;
};

inline constexpr std::uint64_t kBytesInSlot = 32;

}  // namespace fatinspect::app::browse
