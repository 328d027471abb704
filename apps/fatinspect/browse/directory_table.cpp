#include "browse/directory_table.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "cli/arguments.hpp"
#include "fatinspect/text.hpp"

namespace fatinspect::app::browse {
namespace {

struct ColumnFacts {
  std::string_view heading;
  std::size_t width = 0;
};

constexpr std::array<ColumnFacts, 8> kColumns{{{"name", 0},
                                               {"size", 5},
                                               {"modified", kTimeWidth},
                                               {"created", kTimeWidth},
                                               {"accessed", kTimeWidth},
                                               {"type", 5},
                                               {"cluster", 8},
                                               {"verdict", 11}}};

std::optional<Timestamp> time_in(const Entry& entry, Column column) {
  if (column == Column::created) return entry.created;
  return column == Column::accessed ? entry.accessed : entry.modified;
}

bool is_time(Column column) { return column >= Column::modified && column <= Column::accessed; }

std::string in_lower_case(std::string text) {
  for (char& letter : text) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return text;
}

}  // namespace

std::string_view heading_of(Column column) { return kColumns[static_cast<std::size_t>(column)].heading; }

std::string time_text(const std::optional<Timestamp>& time, const TimeZone& zone) {
  if (!time) return "";
  std::string text = iso8601(zone.is_set() ? zone.apply(*time) : *time);
  std::ranges::replace(text, 'T', ' ');
  return text;
}

bool DirectoryTable::needs_search() const {
  if (catalogue_.lost() != nullptr || trail_.empty()) return false;
  return trail_.back().kind == Node::Kind::folder || std::ranges::any_of(rows_, [](const Row& row) {
           return row.node.is_deleted() && row.node.kind == Node::Kind::file;
         });
}

std::string DirectoryTable::cell(const Row& row, Column column) const {
  const Node& node = row.node;
  if (column == Column::name) return node.label;
  if (column == Column::type && node.can_open()) return "dir";
  if (!node.entry) return "";
  if (is_time(column)) return time_text(time_in(*node.entry, column), zone_).substr(0, kTimeWidth);
  if (column == Column::size) return node.can_open() ? "" : std::to_string(node.entry->size);
  if (column == Column::type) {
    if (!row.identity) return "";
    return row.identity->extension + (row.identity->contradicts_name ? "!" : "");
  }
  if (column == Column::cluster)
    return node.entry->first_cluster.number == 0 ? "" : std::to_string(node.entry->first_cluster.number);
  if (const Recovery* file = catalogue_.recovery_of(node)) return std::string{name_of(file->verdict)};
  return node.is_deleted() ? "deleted" : "";
}

std::vector<PlacedColumn> DirectoryTable::columns(std::size_t width) const {
  constexpr std::size_t kLeastName = 18;          // a short name and its signs
  constexpr std::size_t kWidthForAllTimes = 120;  // and still 35 for the name
  const Column time = order_.column && is_time(*order_.column) ? *order_.column : Column::modified;
  std::vector<Column> chosen{Column::size, time, Column::type, Column::cluster, Column::verdict};
  if (width >= kWidthForAllTimes)
    chosen = {Column::size, Column::modified, Column::created, Column::accessed,
              Column::type, Column::cluster,  Column::verdict};
  const auto width_of = [&](Column column) {
    const std::size_t least = kColumns[static_cast<std::size_t>(column)].width;
    if (column == Column::size) return std::max(least, std::to_string(largest_size_).size());
    return column == Column::cluster ? std::max(least, std::to_string(largest_cluster_).size()) : least;
  };
  std::size_t used = 0;
  for (const Column column : chosen) used += width_of(column) + 1;
  for (const Column spared : {time, Column::cluster}) {
    if (width >= used + kLeastName) break;
    std::erase(chosen, spared);
    used -= width_of(spared) + 1;
  }
  std::vector<PlacedColumn> placed{{Column::name, 0, width - used}};
  for (const Column column : chosen)
    placed.push_back({column, placed.back().start + placed.back().width + 1, width_of(column)});
  return placed;
}

std::vector<DirectoryTable::Row> DirectoryTable::read(const Node& directory) const {
  const bool is_folder = directory.kind == Node::Kind::folder;
  std::vector<Node> nodes = is_folder && catalogue_.lost() != nullptr ? catalogue_.lost()->list(directory.folder, true)
                                                                      : catalogue_.children_of(directory);
  if (directory.entry && directory.entry->is_root()) nodes.push_back(lost_files_node());
  std::vector<Row> rows;
  rows.reserve(nodes.size());
  for (Node& node : nodes) rows.push_back({std::move(node)});
  return rows;
}

std::function<bool(const DirectoryTable::Row&)> DirectoryTable::test_for(std::string_view word) const {
  if (word.starts_with('<') || word.starts_with('>')) {
    const auto limit = parse_number(word.substr(1));
    if (!limit) throw Error("a size follows < or >, as in >4MiB");
    return [limit = *limit, is_upper = word.starts_with('<')](const Row& row) {
      if (row.node.kind != Node::Kind::file) return false;
      return is_upper ? row.node.entry->size < limit : row.node.entry->size > limit;
    };
  }
  Column column = Column::name;
  if (const std::size_t colon = word.find(':'); colon != std::string_view::npos) {
    const auto* const named = std::ranges::find(kColumns, word.substr(0, colon), &ColumnFacts::heading);
    if (named == kColumns.end()) throw Error("before a colon stands the name of a column, as in type:jpg");
    column = static_cast<Column>(named - kColumns.begin());
    word.remove_prefix(colon + 1);
  }
  std::string pattern{word};
  const bool is_number = column == Column::size || column == Column::cluster;
  if (!is_number && word.find('*') == std::string_view::npos) pattern = '*' + pattern + '*';
  return [this, column, pattern](const Row& row) {
    if (column == Column::name && row.node.entry && has_name(*row.node.entry, pattern)) return true;
    return matches_pattern(pattern, cell(row, column));
  };
}

DirectoryTable::SortKey DirectoryTable::key_of(const Row& row, Column column) const {
  constexpr std::uint64_t kAfterVerdicts = 100;
  constexpr std::uint64_t kCentiseconds = 100;
  SortKey key{.is_file = !row.node.can_open()};
  const std::optional<Entry>& entry = row.node.entry;
  if (column == Column::name || column == Column::type) {
    key.text = in_lower_case(cell(row, column));
  } else if (!entry) {
    return key;
  } else if (column == Column::size) {
    key.number = entry->size;
  } else if (column == Column::cluster) {
    key.number = entry->first_cluster.number;
  } else if (column == Column::verdict) {
    key.number = entry->deleted ? kAfterVerdicts : kAfterVerdicts + 1;
    if (const Recovery* file = catalogue_.recovery_of(row.node)) key.number = static_cast<std::uint64_t>(file->verdict);
  } else if (const auto time = time_in(*entry, column)) {
    key.number = static_cast<std::uint64_t>(unix_seconds(zone_.apply(*time))) * kCentiseconds + time->centisecond;
  }
  return key;
}

std::vector<std::size_t> DirectoryTable::arrange(std::vector<Row>& rows, Order order, std::string_view filter) const {
  std::vector<std::function<bool(const Row&)>> tests;
  bool needs_types = order.column == Column::type;
  for (const std::string_view word : split(filter, ' ')) {
    if (!word.empty()) tests.push_back(test_for(word));
    needs_types = needs_types || word.starts_with("type:");
  }
  const Progress progress = catalogue_.progress("Reading the types");
  std::vector<std::size_t> shown;
  std::vector<SortKey> keys(rows.size());
  for (std::size_t index = 0; index < rows.size(); ++index) {
    Row& row = rows[index];
    if (needs_types && !row.identity) {
      progress(index, rows.size());
      row.identity = catalogue_.identity_of(row.node);
    }
    if (!std::ranges::all_of(tests, [&](const auto& test) { return test(row); })) continue;
    shown.push_back(index);
    if (order.column) keys[index] = key_of(row, *order.column);
  }
  std::ranges::stable_sort(shown, [&](std::size_t left, std::size_t right) {
    if (keys[left].is_file != keys[right].is_file) return keys[right].is_file;
    if (order.is_descending) std::swap(left, right);
    if (!order.column) return left < right;
    return std::tie(keys[left].number, keys[left].text) < std::tie(keys[right].number, keys[right].text);
  });
  return shown;
}

void DirectoryTable::set_rows(std::vector<Row> rows) {
  rows_ = std::move(rows);
  largest_size_ = 0;
  largest_cluster_ = 0;
  for (const Row& row : rows_) {
    if (!row.node.entry) continue;
    largest_size_ = std::max(largest_size_, row.node.entry->size);
    largest_cluster_ = std::max(largest_cluster_, row.node.entry->first_cluster.number);
  }
}

/// Keeps the selected row, if it is still shown.
void DirectoryTable::set_shown(std::vector<std::size_t> shown) {
  const auto kept = shown_.empty() ? shown.end() : std::ranges::find(shown, shown_[index_]);
  index_ = kept == shown.end() ? 0 : static_cast<std::size_t>(kept - shown.begin());
  shown_ = std::move(shown);
}

void DirectoryTable::show(std::vector<Node> trail) {
  if (trail_.empty() || !trail_.back().is_same_as(trail.back())) {
    std::vector<Row> rows = read(trail.back());
    shown_ = arrange(rows, order_, "");
    set_rows(std::move(rows));
    filter_.clear();
    index_ = 0;
  }
  trail_ = std::move(trail);
}

void DirectoryTable::reload() {
  if (trail_.empty()) return;
  std::vector<Row> rows = read(trail_.back());
  set_shown(arrange(rows, order_, filter_));
  set_rows(std::move(rows));
}

void DirectoryTable::sort(std::optional<Column> column, bool descending) {
  set_shown(arrange(rows_, {column, descending}, filter_));
  order_ = {column, descending};
}

void DirectoryTable::set_filter(const std::string& text) {
  set_shown(arrange(rows_, order_, text));
  filter_ = text;
}

void DirectoryTable::select(const Node& node) {
  const auto found = std::ranges::find_if(shown_, [&](std::size_t index) {
    const Node& shown = rows_[index].node;
    return shown.is_same_as(node) || (node.found != nullptr && shown.found == node.found);
  });
  if (found != shown_.end()) index_ = static_cast<std::size_t>(found - shown_.begin());
}

void DirectoryTable::identify_rows(std::size_t first, std::size_t count) {
  for (std::size_t index = first; index < std::min(first + count, shown_.size()); ++index) {
    Row& row = rows_[shown_[index]];
    if (!row.identity) row.identity = catalogue_.identity_of(row.node);
  }
}

}  // namespace fatinspect::app::browse
