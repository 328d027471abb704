// The entries of one directory as rows, which can be sorted and filtered.
#pragma once

#include "browse/catalogue.hpp"

namespace fatinspect::app::browse {

enum class Column { name, size, modified, created, accessed, type, cluster, verdict };

[[nodiscard]] std::string_view heading_of(Column column);

struct PlacedColumn {
  Column column = Column::name;
  std::size_t start = 0;  ///< from the table's left edge
  std::size_t width = 0;
};

class DirectoryTable {
 public:
  struct Row {
    Node node;
    std::optional<Identity> identity;  ///< read when the row is first in view, or sorted or filtered by it
  };

  DirectoryTable(const Catalogue& catalogue, TimeZone zone) : catalogue_(catalogue), zone_(std::move(zone)) {}

  /// From the top down to the directory on show; empty if there is none yet.
  [[nodiscard]] const std::vector<Node>& trail() const { return trail_; }
  /// Of the rows that pass the filter, in their order.
  [[nodiscard]] std::size_t size() const { return shown_.size(); }
  [[nodiscard]] const Row& row(std::size_t index) const { return rows_[shown_[index]]; }
  [[nodiscard]] std::size_t unfiltered_size() const { return rows_.size(); }
  [[nodiscard]] std::size_t index() const { return index_; }
  /// Null if there is no row.
  [[nodiscard]] const Node* selected() const { return shown_.empty() ? nullptr : &row(index_).node; }
  /// Absent for the order on disk.
  [[nodiscard]] std::optional<Column> sorted_by() const { return order_.column; }
  [[nodiscard]] bool is_descending() const { return order_.is_descending; }
  [[nodiscard]] const std::string& filter() const { return filter_; }
  [[nodiscard]] bool needs_search() const;

  [[nodiscard]] std::string cell(const Row& row, Column column) const;
  /// Those that fit. Where only one time does, it is the one that the rows are sorted by.
  [[nodiscard]] std::vector<PlacedColumn> columns(std::size_t width) const;

  // What throws leaves the table as it was.

  /// Another directory drops the filter, and keeps the order.
  void show(std::vector<Node> trail);
  void reload();
  void sort(std::optional<Column> column, bool descending);
  /// Throws Error if `text` is malformed.
  void set_filter(const std::string& text);

  void move_to(std::size_t index) { index_ = index; }
  /// Does nothing if it has no row.
  void select(const Node& node);
  void identify_rows(std::size_t first, std::size_t count);

 private:
  struct Order {
    std::optional<Column> column;
    bool is_descending = false;
  };

  /// Directories come first, whichever way the rest is sorted.
  struct SortKey {
    bool is_file = false;
    std::uint64_t number = 0;
    std::string text;
  };

  [[nodiscard]] SortKey key_of(const Row& row, Column column) const;
  [[nodiscard]] std::vector<Row> read(const Node& directory) const;
  [[nodiscard]] std::vector<std::size_t> arrange(std::vector<Row>& rows, Order order, std::string_view filter) const;
  [[nodiscard]] std::function<bool(const Row&)> test_for(std::string_view word) const;
  void set_rows(std::vector<Row> rows);
  void set_shown(std::vector<std::size_t> shown);

  const Catalogue& catalogue_;
  TimeZone zone_;
  std::vector<Node> trail_;
  std::vector<Row> rows_;
  std::uint64_t largest_size_ = 0;
  std::uint32_t largest_cluster_ = 0;
  std::vector<std::size_t> shown_;
  std::size_t index_ = 0;
  Order order_;
  std::string filter_;
};

/// Of a time to the second, without its zone.
inline constexpr std::size_t kTimeWidth = 19;

/// "2024-05-18 09:40:00", in `zone` if it has none of its own.
[[nodiscard]] std::string time_text(const std::optional<Timestamp>& time, const TimeZone& zone);

}  // namespace fatinspect::app::browse
