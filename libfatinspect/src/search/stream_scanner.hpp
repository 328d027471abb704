// Finding patterns in bytes that arrive piece by piece.
#pragma once

#include "search/finder.hpp"

namespace fatinspect::matching {

class StreamScanner {
 public:
  /// The start of the match is its offset in the member.
  using Visitor = std::function<void(const Match& match, std::string context)>;

  /// With `is_utf8`, the bytes are known to be text in that encoding, and are read in no other.
  StreamScanner(const Finder& finder, bool is_utf8, Visitor visit)
      : finder_(finder), is_utf8_(is_utf8), visit_(std::move(visit)) {}

  /// `offset` is where `bytes` come from in the member.
  void feed(Bytes bytes, std::uint64_t offset);
  void finish() { scan_to(window_.size()); }

 private:
  /// From `position` on, counted over all that was fed, the bytes come from `offset`.
  struct Origin {
    std::uint64_t position = 0;
    std::uint64_t offset = 0;
  };

  void scan_to(std::size_t end);
  [[nodiscard]] std::vector<Origin>::const_iterator origin_of(std::uint64_t position) const;

  const Finder& finder_;
  bool is_utf8_;
  Visitor visit_;
  Buffer window_;
  std::uint64_t window_start_ = 0;
  std::size_t scanned_ = 0;  ///< the bytes at the front of the window that are kept as context
  std::vector<Origin> origins_;
  RegexTails regex_tails_;
};

}  // namespace fatinspect::matching
