// The parts that a report is made of. Every text that they are given is treated as untrusted.
#pragma once

#include <string>
#include <vector>

#include "fatinspect/structure.hpp"
#include "output/output.hpp"

namespace fatinspect::app::html {

using Row = std::vector<std::string>;

void begin_page(Output& out, std::string_view title);
void end_page(Output& out);

/// `attributes` is the program's own markup.
void element(Output& out, std::string_view tag, std::string_view text, std::string_view attributes = {});

/// Names beside their values.
void facts(Output& out, const std::vector<std::pair<std::string, std::string>>& items);

/// The fields beside their bytes, and what follows from them.
void structure(Output& out, const Structure& shown);

/// A table of any length. Its first page is plain HTML; a script filters and pages through the rest.
class PagedTable {
 public:
  struct Column {
    std::string_view title;
    std::string_view style;  ///< a class of the style sheet: "number", "code", or "state" to colour by the value
  };

  PagedTable(Output& out, std::vector<Column> columns, std::string_view when_empty);
  PagedTable(const PagedTable&) = delete;
  PagedTable& operator=(const PagedTable&) = delete;
  ~PagedTable() = default;

  void add(const Row& row);
  void finish();

 private:
  Output& out_;
  Output data_;
  std::vector<Column> columns_;
  std::string_view when_empty_;
  std::vector<Row> first_page_;
  std::uint64_t count_ = 0;
};

}  // namespace fatinspect::app::html
