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
    std::uint64_t hash = 0;
    EntryId id;
    std::size_t start = 0;  ///< in `text`: the entry's name as it is shown, and then its short name
    std::uint32_t shown_length = 0;
    std::uint32_t short_length = 0;
    bool is_long = false;  ///< which of the two this is
  };

  struct Page {
    std::string path;
    std::string text;
    std::vector<Name> names;
  };

  /// In the form in which names are compared.
  [[nodiscard]] std::string folded(const Page& page, const Name& name) const;
  /// A quick test, which nearly every healthy directory fails.
  [[nodiscard]] bool may_have_twins(const Page& page);

  const Volume& volume_;
  const FindingSink& report_;
  std::deque<Page> pages_;  // one for each level, kept for their memory
  std::size_t depth_ = 0;
  std::vector<std::uint32_t> table_;  // by hash: an index of a name plus 1, or 0
};

}  // namespace fatinspect::checks
