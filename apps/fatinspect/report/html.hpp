// The parts that a report is made of. Every text that they are given is treated as untrusted.
#pragma once

#include <string>
#include <vector>

#include "fatinspect/structure.hpp"
#include "output/output.hpp"

namespace fatinspect::app::html {

using Row = std::vector<std::string>;
using Facts = std::vector<std::pair<std::string, std::string>>;

void begin_page(Output& out, std::string_view title);
void end_page(Output& out);

/// `attributes` is the program's own markup.
void element(Output& out, std::string_view tag, std::string_view text, std::string_view attributes = {});

/// A paragraph that explains, and is no result.
void note(Output& out, std::string_view text);

/// A verdict, a severity or the like, in its colour.
void state(Output& out, std::string_view tag, std::string_view word);

/// Names beside their values. `style` is a class of the style sheet.
void facts(Output& out, const Facts& items, std::string_view style = "facts");

/// The fields beside their bytes, and what follows from them.
void structure(Output& out, const Structure& shown);

/// A table of any length. Its first page is plain HTML; a script sorts, filters and pages through the rest.
class PagedTable {
 public:
  struct Column {
    std::string_view title;
    /// Classes of the style sheet. "number", "time" and "state" also decide the order. Columns that start with "detail"
    /// come last, and go in a line under the row.
    std::string_view style;
  };

  PagedTable(Output& out, std::vector<Column> columns, std::string_view when_empty);
  PagedTable(const PagedTable&) = delete;
  PagedTable& operator=(const PagedTable&) = delete;
  ~PagedTable() = default;

  /// It may leave out details at its end.
  void add(const Row& row);
  void finish();

 private:
  void begin();
  void write_row(const Row& row, std::size_t width);

  Output& out_;
  Output data_;
  std::vector<Column> columns_;
  std::string_view when_empty_;
  std::vector<Row> first_page_;
  std::uint64_t count_ = 0;
};

}  // namespace fatinspect::app::html
