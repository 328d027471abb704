// Where the files in Windows' Recycle Bin or in a freedesktop Trash came from.
#pragma once

#include <memory>

#include "fatinspect/identifier.hpp"

namespace fatinspect {

struct Trashed {
  /// As recorded: "E:\Docs\plan.txt", or for a freedesktop Trash mostly from the volume's root, "Docs/plan.txt".
  std::string original_path;
  std::optional<Timestamp> time;  ///< in UTC from Windows; without a zone from a freedesktop Trash
  std::string record;             ///< the path of the file that says so
  bool record_is_deleted = false;
  bool is_record = false;  ///< the entry is that $I or .trashinfo file itself, which may be all that is left
};

/// It walks the volume once, when it is first asked about a path in a trash. For one thread at a time.
class Trash {
 public:
  /// `files` gives the bytes of live and deleted records, and has to outlive this.
  explicit Trash(Identifier& files);
  Trash(Trash&&) noexcept;
  Trash& operator=(Trash&&) noexcept;
  ~Trash();

  /// Of a trashed file or folder, of anything inside such a folder, or of a record; live or deleted.
  /// Absent for all else, and where it is not clear which record is the entry's.
  [[nodiscard]] std::optional<Trashed> find(const Entry& entry);

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
