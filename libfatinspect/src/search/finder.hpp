// All the patterns of one search, in all their encodings.
#pragma once

#include <map>
#include <tuple>

#include "search/words.hpp"

namespace fatinspect::matching {

/// How many bytes on each side of a hit are shown.
inline constexpr std::size_t kContext = 32;

/// Tells hits apart, and puts them in order.
using Key = std::tuple<std::uint64_t, std::uint32_t, Encoding>;
[[nodiscard]] inline Key key_of(const Match& match) { return {match.start, match.pattern, match.encoding}; }

/// The hit and some text around it. The start of `match` counts from that of `window`.
[[nodiscard]] std::string context_of(Bytes window, const Match& match);

/// Without its location.
[[nodiscard]] Hit hit_of(const Match& match, std::string context);

/// May be used from several threads.
class Finder {
 public:
  /// Throws Error for a pattern that is empty or malformed, or a code page that does not exist.
  explicit Finder(const SearchOptions& options);

  /// Corrects what stands around a match, where the window does not hold it. The bytes may be kept in `scratch`.
  using Surround = std::function<void(const Match&, Surroundings&, Buffer& scratch)>;

  /// The matches that start from `from` up to `to`, in order. Bytes that match in several encodings come once.
  [[nodiscard]] std::vector<Match> find(Bytes window, std::size_t from, std::size_t to,
                                        const Surround& surround = {}) const;

  /// The first match of each pattern in a name.
  [[nodiscard]] std::vector<Match> find_in_name(std::string_view name) const;

  /// The most bytes that a match can take.
  [[nodiscard]] std::size_t reach() const { return reach_; }
  [[nodiscard]] bool matches_zeros() const { return matches_zeros_; }
  [[nodiscard]] bool is_regex(const Match& match) const { return kinds_[match.pattern] == Pattern::Kind::regex; }

 private:
  std::vector<std::unique_ptr<Matcher>> matchers_;
  std::vector<Pattern::Kind> kinds_;
  std::optional<WordTest> word_test_;
  std::size_t reach_ = 0;
  bool matches_zeros_ = false;
};

/// The next window finds the tail of a regular expression's match again.
class RegexTails {
 public:
  /// Takes the matches of regular expressions in order.
  [[nodiscard]] bool is_tail(const Match& match);

 private:
  std::map<std::tuple<std::uint32_t, Encoding, bool>, std::uint64_t> ends_;
};

}  // namespace fatinspect::matching
