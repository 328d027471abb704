// What an earlier run has left in the output folder.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <vector>

namespace fatinspect {

/// Finds the files that need not be written again: those with the right bytes, under a name that some version of the
/// program could have given them. It trusts no manifest, follows no link, and enters only folders that could hold one.
class EarlierFiles {
 public:
  struct Wanted {
    std::vector<std::string> paths;  ///< under which it may have been written, the likeliest first
    std::uint64_t size = 0;
    bool has_candidate = false;  ///< set by the constructor
    std::string sha256;          ///< to be set by the caller, where there is a candidate
    std::string file;            ///< set by match(), if it is there
  };

  EarlierFiles(std::filesystem::path folder, std::vector<Wanted>& wanted);

  /// The files that have a fitting name and size.
  [[nodiscard]] std::size_t candidate_count() const { return candidates_.size(); }
  [[nodiscard]] std::uint64_t candidate_bytes() const;
  /// May be called from several threads, once for each candidate. One that can't be read matches nothing.
  void hash_candidate(std::size_t index, const std::function<void(std::uint64_t)>& advance);

  /// Gives each candidate to at most one of `wanted`.
  void match(std::vector<Wanted>& wanted);

  /// Removes the unfinished files of a run that was killed.
  void remove_parts() const;

 private:
  struct Candidate {
    std::string file;
    std::uint64_t size = 0;
    std::string sha256;
    bool is_claimed = false;
  };

  std::filesystem::path folder_;
  std::vector<Candidate> candidates_;
  std::vector<std::filesystem::path> parts_;
  bool has_deep_paths_ = false;
};

}  // namespace fatinspect
