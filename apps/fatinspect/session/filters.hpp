// The one set of options by which commands choose files.
#pragma once

#include <set>

#include "fatinspect/identifier.hpp"
#include "session/session.hpp"

namespace fatinspect::app {

namespace option {
inline constexpr Option kName{"--name", 0, "PATTERN", "Only names that match, with * and ?, in any case", "", true};
inline constexpr Option kMismatch{"--mismatch", 0, "", "Only files whose content contradicts their extension"};
}  // namespace option

/// A command's own options, and then the filters.
[[nodiscard]] std::vector<Option> with_filters(std::vector<Option> own);

/// A file passes if it passes every filter that was given. Its content is read last, and only if a filter needs it.
/// With no filter everything passes; with any, only files do. For one thread at a time.
class Filters {
 public:
  /// Throws a usage error for a value that can't be read. It opens nothing.
  explicit Filters(Session& session);

  [[nodiscard]] bool is_set() const { return !given_.empty(); }
  [[nodiscard]] bool tests_content() const {
    return wants_mismatch_ || !categories_.empty() || !mime_patterns_.empty() || time_name_ == "taken";
  }
  /// The filters as they were typed: "--type image --after 2024".
  [[nodiscard]] const std::string& as_given() const { return given_; }

  /// Of a live or deleted entry of the session's volume.
  [[nodiscard]] bool accepts(const Entry& entry);
  /// For a command that covers several volumes, one after the other.
  [[nodiscard]] bool accepts(const Volume& volume, const Entry& entry);
  /// By its recovered content. A file without an entry has only the time inside it, which stands in for the others.
  [[nodiscard]] bool accepts(const Recovery& file);
  /// --name alone.
  [[nodiscard]] bool accepts_name(const Entry& entry) const;

  /// The one that accepts() asks, so that a command which identifies files too has the volume solved only once.
  [[nodiscard]] Identifier& identifier(const Volume& volume);

  /// To be called at the end. Notes that no file has passed, if so, with the `advice`; and how many had no time.
  void sum_up(std::string_view advice = {});

 private:
  using Identify = std::function<Identity()>;

  void read_types();
  void read_sizes();
  void read_period();
  [[nodiscard]] bool passes(const Entry& entry, bool is_nameless, const Identify& identify);
  [[nodiscard]] bool has_wanted_type(const Identity& identity);
  [[nodiscard]] std::vector<std::optional<Timestamp>> chosen_times(const Entry& entry) const;
  [[nodiscard]] bool is_any_in_period(const std::vector<std::optional<Timestamp>>& times);
  /// In hundredths of a second; negative if `time` is the earlier.
  [[nodiscard]] std::int64_t time_since(Timestamp bound, Timestamp time);

  Session& session_;
  std::string given_;
  std::vector<std::string> patterns_;
  std::vector<FileCategory> categories_;
  std::vector<std::string> mime_patterns_;
  bool wants_mismatch_;
  std::uint64_t min_size_ = 0;
  std::uint64_t max_size_ = std::numeric_limits<std::uint64_t>::max();
  std::optional<Timestamp> after_;
  std::optional<Timestamp> before_;
  std::string time_name_;

  std::optional<Identifier> identifier_;
  bool has_accepted_ = false;
  bool has_assumed_utc_ = false;
  std::uint64_t without_time_ = 0;
  std::set<std::string> other_types_;
};

}  // namespace fatinspect::app
