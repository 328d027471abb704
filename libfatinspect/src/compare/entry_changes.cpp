#include "compare/entry_changes.hpp"

#include <fmt/core.h>

#include <array>

#include "base/findings.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::comparison {
namespace {

FindingSink losses_in(std::string_view image, const FindingSink& on_loss) {
  return [image, &on_loss](Finding loss) {
    loss.message = fmt::format("in the {} image, {}", image, loss.message);
    if (on_loss) on_loss(loss);
  };
}

std::string attribute_names(std::uint16_t attributes) {
  constexpr auto kNames =
      std::to_array<std::pair<std::uint16_t, std::string_view>>({{attribute::kReadOnly, "read-only"},
                                                                 {attribute::kHidden, "hidden"},
                                                                 {attribute::kSystem, "system"},
                                                                 {attribute::kArchive, "archive"}});
  std::string names;
  auto unnamed = static_cast<unsigned>(attributes & ~(attribute::kDirectory | attribute::kLabel));
  for (const auto& [bit, name] : kNames) {
    if ((unnamed & bit) != 0) names += fmt::format("+{}", name);
    unnamed &= ~unsigned{bit};
  }
  if (unnamed != 0) names += fmt::format("+0x{:X}", unnamed);
  return names.empty() ? names : names.substr(1);
}

bool have_same_properties(const Node& before, const Node& after) {
  return before.size == after.size && before.valid_size == after.valid_size && before.created == after.created &&
         before.modified == after.modified && before.accessed == after.accessed &&
         before.attributes == after.attributes && before.first_cluster == after.first_cluster;
}

void add_properties(Change& change, const Node& before, const Node& after, const TimeZone& zone) {
  const auto shown = [&](const std::optional<Timestamp>& time) { return time ? iso8601(zone.apply(*time)) : ""; };
  add_property(change, "size", std::to_string(before.size), std::to_string(after.size));
  if (before.valid_size != before.size || after.valid_size != after.size)
    add_property(change, "valid_size", std::to_string(before.valid_size), std::to_string(after.valid_size));
  add_property(change, "created", shown(before.created), shown(after.created));
  add_property(change, "modified", shown(before.modified), shown(after.modified));
  add_property(change, "accessed", shown(before.accessed), shown(after.accessed));
  add_property(change, "attributes", attribute_names(before.attributes), attribute_names(after.attributes));
  add_property(change, "first_cluster", std::to_string(before.first_cluster.number),
               std::to_string(after.first_cluster.number));
}

void add_clause(std::string& message, std::string_view clause) {
  if (!message.empty() && !clause.empty()) message += "; ";
  message += clause;
}

/// Why the other tree may lack an entry that has no partner, though its volume has it.
std::string_view loss_hiding(NodeIndex single, const Tree& tree, const Partners& partners, const Tree& other) {
  NodeIndex above = tree[single].parent;
  while (partners.partner[above] == kNoNode) above = tree[above].parent;
  return other.loss_in(partners.partner[above]);
}

}  // namespace

void add_property(Change& change, std::string_view name, std::string old_value, std::string value) {
  if (old_value != value) change.properties.push_back({std::string{name}, std::move(old_value), std::move(value)});
}

std::string describe_properties(const Change& change) {
  std::string text;
  for (const Change::Property& each : change.properties) {
    text += fmt::format("{}{} {} -> {}", text.empty() ? "" : ", ", each.name,
                        each.old_value.empty() ? "none" : each.old_value, each.value.empty() ? "none" : each.value);
  }
  return text;
}

EntryChanges::EntryChanges(const Volume& earlier, const Volume& later, bool is_same_volume,
                           const Differences& differences, const CompareOptions& options)
    : earlier_(earlier, differences, losses_in("earlier", options.on_loss)),
      later_(later, differences, losses_in("later", options.on_loss)),
      zone_(options.zone),
      is_moved_(later_.size()) {
  Contents contents{earlier_, later_, differences};
  matching_ = match(earlier_, later_, contents, is_same_volume);
  for (NodeIndex index = kRootNode + 1; index < earlier_.size(); ++index) {
    if (matching_.earlier.partner[index] == kNoNode) keep({.nodes = {index, kNoNode}});
  }
  for (NodeIndex index = kRootNode + 1; index < later_.size(); ++index) {
    const NodePair nodes{matching_.later.partner[index], index};
    if (nodes.earlier == kNoNode) {
      keep({.nodes = nodes});
    } else {
      judge_pair(nodes, contents);
    }
  }
  if (contents.is_exhausted() && options.on_loss) {
    options.on_loss(
        finding("cross_link", {later.geometry().offset},
                "not all files are compared: through shared clusters, they add up to several times the image"));
  }
}

bool EntryChanges::has_kept_its_place(NodePair nodes) const {
  const Node& before = earlier_[nodes.earlier];
  const Node& after = later_[nodes.later];
  return before.name == after.name && matching_.later.partner[after.parent] == before.parent;
}

void EntryChanges::judge_pair(NodePair nodes, Contents& contents) {
  const Node& before = earlier_[nodes.earlier];
  const Node& after = later_[nodes.later];
  Outcome outcome{.nodes = nodes};
  outcome.is_moved = has_kept_its_place(nodes) ? bool{is_moved_[after.parent]}
                                               : earlier_.path_of(nodes.earlier) != later_.path_of(nodes.later);
  is_moved_[nodes.later] = outcome.is_moved;
  if (after.kind == EntryKind::file) outcome.content = contents.compare(nodes);
  if (outcome.is_moved || !outcome.content.is_same() || outcome.content.is_relocated ||
      !have_same_properties(before, after))
    keep(std::move(outcome));
}

void EntryChanges::keep(Outcome outcome) {
  Outcome& kept = outcomes_.emplace_back(std::move(outcome));
  if (kept.nodes.earlier != kNoNode) by_earlier_node_.emplace(kept.nodes.earlier, &kept);
  if (kept.nodes.later != kNoNode) by_later_id_.emplace(later_[kept.nodes.later].id.offset, &kept);
}

std::uint64_t* EntryChanges::counter_for_content(EntryId later_id) {
  const auto found = by_later_id_.find(later_id.offset);
  if (found == by_later_id_.end()) return nullptr;
  Outcome& outcome = *found->second;
  // That a directory was moved or touched does not explain what else was written into it.
  const NodePair nodes = outcome.nodes;
  const bool is_old_directory = nodes.earlier != kNoNode && later_[nodes.later].kind == EntryKind::dir &&
                                later_[nodes.later].first_cluster == earlier_[nodes.earlier].first_cluster;
  return is_old_directory ? nullptr : &outcome.bytes;
}

std::uint64_t* EntryChanges::counter_for_earlier_slot(Offset slot) {
  const auto found = by_earlier_node_.find(earlier_.owner_of_slot(slot));
  return found == by_earlier_node_.end() ? nullptr : &found->second->bytes;
}

std::uint64_t* EntryChanges::counter_for_later_slot(Offset slot) {
  const NodeIndex owner = later_.owner_of_slot(slot);
  const auto found = owner == kNoNode ? by_later_id_.end() : by_later_id_.find(later_[owner].id.offset);
  return found == by_later_id_.end() ? nullptr : &found->second->bytes;
}

Change EntryChanges::about(NodePair nodes) const {
  Change change{.partition = later_.volume().partition()};
  if (nodes.earlier != kNoNode) {
    change.path = earlier_.path_of(nodes.earlier);
    change.entry_kind = earlier_[nodes.earlier].kind;
    change.old_id = earlier_[nodes.earlier].id;
  }
  if (nodes.later != kNoNode) {
    change.old_path = std::exchange(change.path, later_.path_of(nodes.later));
    change.entry_kind = later_[nodes.later].kind;
    change.id = later_[nodes.later].id;
  }
  if (change.old_path == change.path) change.old_path.clear();
  return change;
}

Change EntryChanges::describe_single(NodePair nodes) const {
  const bool is_added = nodes.earlier == kNoNode;
  const NodeIndex index = is_added ? nodes.later : nodes.earlier;
  const Tree& tree = is_added ? later_ : earlier_;
  const Tree& other = is_added ? earlier_ : later_;
  const Partners& partners = is_added ? matching_.later : matching_.earlier;
  Change change = about(nodes);
  if (const std::string_view loss = loss_hiding(index, tree, partners, other); !loss.empty()) {
    change.kind = ChangeKind::unreadable;
    change.message = fmt::format("not found in the {} image, where a directory above it is damaged: {}",
                                 is_added ? "earlier" : "later", loss);
    return change;
  }
  const Node& node = tree[index];
  change.kind = is_added ? ChangeKind::added : ChangeKind::deleted;
  change.message = node.kind == EntryKind::dir ? "directory" : "label";
  if (node.kind == EntryKind::file) {
    change.message = format_size(node.size);
    const std::string size = std::to_string(node.size);
    add_property(change, "size", is_added ? "" : size, is_added ? size : "");
  }
  if (const auto found = partners.likenesses.find(index); found != partners.likenesses.end()) {
    change.similar = other.path_of(found->second.other);
    add_clause(change.message, fmt::format("has the {} of the {} {}", found->second.shared,
                                           is_added ? "earlier" : "later", change.similar));
  }
  return change;
}

Change EntryChanges::describe_move(NodePair nodes) const {
  Change change = about(nodes);
  change.kind = ChangeKind::moved;
  change.with_parent = has_kept_its_place(nodes);
  change.message = fmt::format("{}from {}", change.entry_kind == EntryKind::dir ? "directory, " : "", change.old_path);
  return change;
}

std::optional<Change> EntryChanges::describe_alteration(const Outcome& outcome) const {
  const Node& before = earlier_[outcome.nodes.earlier];
  const Node& after = later_[outcome.nodes.later];
  const ContentVerdict& content = outcome.content;
  Change change = about(outcome.nodes);
  add_properties(change, before, after, zone_);
  change.kind = ChangeKind::modified;
  if (content.first_difference) {
    change.message = fmt::format("differs from byte {}", *content.first_difference);
  } else if (after.kind == EntryKind::file && before.size != after.size) {
    change.message = before.size < after.size ? "appended to" : "cut short";
    if (!content.obstacle.empty()) change.message = "not compared in full: " + content.obstacle;
  } else if (!content.obstacle.empty()) {
    change.kind = ChangeKind::unreadable;
    change.message = "not compared in full: " + content.obstacle;
  } else {
    change.kind = ChangeKind::metadata;
    if (content.is_relocated) change.message = "the same content in other clusters";
  }
  add_clause(change.message, describe_properties(change));
  if (change.kind == ChangeKind::modified && before.modified == after.modified)
    add_clause(change.message, "its modification time is the same");
  if (change.message.empty()) return {};
  return change;
}

void EntryChanges::visit_all(const ChangeVisitor& visit) const {
  for (const Outcome& outcome : outcomes_) {
    std::vector<Change> changes;
    if (outcome.nodes.earlier == kNoNode || outcome.nodes.later == kNoNode) {
      changes.push_back(describe_single(outcome.nodes));
    } else {
      if (outcome.is_moved) changes.push_back(describe_move(outcome.nodes));
      if (auto altered = describe_alteration(outcome)) changes.push_back(std::move(*altered));
    }
    // Two stored values can read the same, as a time does with and without its zone.
    if (changes.empty()) {
      changes.push_back(about(outcome.nodes));
      changes.back().kind = ChangeKind::metadata;
      changes.back().message = "the same values, stored in another way";
    }
    changes.back().bytes = outcome.bytes;
    for (const Change& change : changes) visit(change);
  }
}

}  // namespace fatinspect::comparison
