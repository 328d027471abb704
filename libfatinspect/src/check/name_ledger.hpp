// Finds names that occur twice in one directory.
#pragma once

#include <deque>

#include "check/checks.hpp"

namespace fatinspect::checks {

class NameLedger {
 public:
  NameLedger(const Volume& volume, const FindingSink& report) : volume_(volume), report_(report) {}

  void enter(const Entry& directory);
  void add(const Entry& entry);
  /// Reports the duplicates of the directory that was last entered.
  void leave();

 private:
  struct Name {
    std::size_t hash = 0;
    EntryId id;
    std::size_t start = 0;  ///< in `text`: the folded name, and then the name as it is shown
    std::size_t length = 0;
    std::size_t shown_length = 0;
  };

  struct Page {
    std::string path;
    std::string text;
    std::vector<Name> names;
  };

  void add_name(const Entry& entry, std::string_view name, bool may_fold);

  const Volume& volume_;
  const FindingSink& report_;
  std::deque<Page> pages_;  // one for each level, kept for their memory
  std::size_t depth_ = 0;
};

}  // namespace fatinspect::checks
