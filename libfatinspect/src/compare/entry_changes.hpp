// What became of the entries of one volume.
#pragma once

#include <unordered_map>

#include "compare/matching.hpp"
#include "fatinspect/compare.hpp"

namespace fatinspect::comparison {

using ChangeVisitor = std::function<void(const Change&)>;

/// Adds a property unless its values are the same.
void add_property(Change& change, std::string_view name, std::string old_value, std::string value);

/// "size 5 -> 9, attributes a -> ra".
[[nodiscard]] std::string describe_properties(const Change& change);

/// The changes are found at once, and put into words only when they are visited.
class EntryChanges {
 public:
  EntryChanges(const Volume& earlier, const Volume& later, bool is_same_volume, const Differences& differences,
               const CompareOptions& options);
  EntryChanges(const EntryChanges&) = delete;
  EntryChanges& operator=(const EntryChanges&) = delete;
  ~EntryChanges() = default;

  [[nodiscard]] const Tree& earlier() const { return earlier_; }
  [[nodiscard]] const Tree& later() const { return later_; }

  /// These give the count of differing bytes of the change that explains some bytes, or null if no change does.
  [[nodiscard]] std::uint64_t* counter_for_content(EntryId later_id);
  [[nodiscard]] std::uint64_t* counter_for_earlier_slot(Offset slot);
  [[nodiscard]] std::uint64_t* counter_for_later_slot(Offset slot);

  void visit_all(const ChangeVisitor& visit) const;

 private:
  struct Outcome {
    NodePair nodes;
    bool is_moved = false;
    ContentVerdict content;
    std::uint64_t bytes = 0;
  };

  void judge_pair(NodePair nodes, Contents& contents);
  void keep(Outcome outcome);
  [[nodiscard]] bool has_kept_its_place(NodePair nodes) const;
  [[nodiscard]] Change about(NodePair nodes) const;
  [[nodiscard]] Change describe_single(NodePair nodes) const;
  [[nodiscard]] Change describe_move(NodePair nodes) const;
  [[nodiscard]] std::optional<Change> describe_alteration(const Outcome& outcome) const;

  Tree earlier_;
  Tree later_;
  TimeZone zone_;
  Matching matching_;
  std::vector<bool> is_moved_;  // for each node of the later tree
  std::deque<Outcome> outcomes_;
  std::unordered_map<NodeIndex, Outcome*> by_earlier_node_;
  std::unordered_map<std::uint64_t, Outcome*> by_later_id_;
};

}  // namespace fatinspect::comparison
