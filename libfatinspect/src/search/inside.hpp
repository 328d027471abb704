// The pass over a disk's files that searches inside archives and documents.
#pragma once

#include <set>

#include "fatinspect/recovery.hpp"
#include "search/members.hpp"

namespace fatinspect::matching {

class InsideSearch {
 public:
  InsideSearch(const Finder& finder, const SearchOptions& options, const Layout& layout,
               const std::function<void(const Hit&)>& visit)
      : finder_(finder), options_(options), layout_(layout), visit_(visit) {}

  /// Searches the live files of `volume`, and then the `deleted` ones.
  void search(const Volume& volume, std::span<const Recovery> deleted);

  /// Says which formats were passed over.
  void finish() const;

  /// Whether a match along the disk has been reported as one in a member that is not compressed.
  [[nodiscard]] bool has_reported(const Match& match) const { return verbatim_hits_.contains(key_of(match)); }

 private:
  struct OtherFormat {
    std::uint64_t count = 0;
    std::string first;
  };

  void search_file(const Image& image, const Entry& file, const Content& content);
  void report(const MemberHit& found, const Entry& file, Offset offset);
  void lose(const std::string& message) const;

  const Finder& finder_;
  const SearchOptions& options_;
  const Layout& layout_;
  const std::function<void(const Hit&)>& visit_;
  std::uint64_t bytes_unpacked_ = 0;
  std::uint64_t bytes_of_archives_ = 0;
  std::uint64_t bytes_of_files_ = 0;
  bool has_given_up_ = false;
  std::set<Key> verbatim_hits_;
  std::map<std::string, OtherFormat> other_formats_;
};

}  // namespace fatinspect::matching
