// Lists of the hashes of known files. docs/commands.md has the forms that are read.
#pragma once

#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "fatinspect/algorithm.hpp"
#include "fatinspect/types.hpp"

namespace fatinspect {

struct HashListSummary {
  std::uint64_t hashes = 0;
  std::uint64_t odd_lines = 0;       ///< those that were not understood
  std::uint64_t first_odd_line = 0;  ///< counted from 1
};

/// Takes little more memory than the digests have bytes.
class KnownHashes {
 public:
  KnownHashes();
  KnownHashes(KnownHashes&&) noexcept;
  KnownHashes& operator=(KnownHashes&&) noexcept;
  ~KnownHashes();

  /// Adds the list whose bytes `read` passes on, in pieces of any size. Throws Error if it is no text, has no hash, or
  /// leaves open which of its columns are hashes.
  HashListSummary add_list(const std::function<void(const ByteSink&)>& read);

  /// Those of which there is a hash.
  [[nodiscard]] std::vector<Algorithm> algorithms() const;

  /// `hex` is an MD5, a SHA-1 or a SHA-256, in any case.
  [[nodiscard]] bool contains(std::string_view hex) const;

 private:
  struct Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace fatinspect
