// What the text before a boundary is like, and how well other text goes on from it.
#pragma once

#include <array>
#include <bitset>
#include <optional>
#include <string>

#include "content/documents/text_columns.hpp"

namespace fatinspect::content::documents {

/// The sequences of characters that a text is made of. All digits count as one character.
class Wording {
 public:
  explicit Wording(std::string_view before);

  /// The log odds that the first characters of `after` have nothing to do with the last ones before.
  [[nodiscard]] double junction_misfit(std::string_view after) const;
  /// How much less of `after` is familiar than of any recent stretch before.
  [[nodiscard]] double vocabulary_misfit(std::string_view after) const;

 private:
  static constexpr std::size_t kLongestContext = 6;
  static constexpr unsigned kHashBits = 17;

  /// The chance of the last character of `text`, for each number of characters before it that are taken into account.
  [[nodiscard]] std::array<double, kLongestContext + 1> chances(std::string_view text) const;
  [[nodiscard]] static std::size_t hash_at(std::string_view text, std::size_t at);
  [[nodiscard]] double familiar_share(std::string_view text) const;

  std::string text_;
  std::array<std::uint32_t, 257> first_place_{};  ///< in `places_`, for each character
  std::vector<std::uint32_t> places_;             ///< in `text_`, grouped by the character there
  std::bitset<std::size_t{1} << kHashBits> seen_;
  std::optional<double> least_familiar_share_;
};

class TextHabits {
 public:
  /// `before` ends at the boundary, and may start in the middle of a line.
  explicit TextHabits(std::string before);
  TextHabits(const TextHabits&) = delete;
  TextHabits& operator=(const TextHabits&) = delete;

  /// The log odds that `after` is from another file, or from another place in this one.
  [[nodiscard]] double misfit(std::string_view after) const;

 private:
  [[nodiscard]] double line_end_misfit(std::span<const std::string_view> next) const;
  [[nodiscard]] double shape_misfit(std::span<const std::string_view> next) const;
  [[nodiscard]] double length_misfit(std::size_t length, bool is_whole) const;

  std::string before_;
  char line_end_;
  std::vector<std::string_view> lines_;  ///< the last whole ones
  std::string_view open_line_;

  std::vector<std::uint64_t> shapes_;  ///< sorted
  std::size_t lone_shapes_;            ///< that only one line has
  std::size_t lines_with_return_ = 0;
  double shortest_line_ = 0;
  double longest_line_ = 0;
  Columns columns_;
  Wording wording_;
};

}  // namespace fatinspect::content::documents
