#include "report/html.hpp"

#include <algorithm>

#include "fatinspect/text.hpp"
#include "output/json.hpp"
#include "output/markup.hpp"
#include "report/assets.hpp"

namespace fatinspect::app::html {
namespace {

constexpr std::size_t kPageRows = 200;

std::string show_bytes(Bytes bytes) {
  constexpr std::size_t kMostShown = 512;
  if (bytes.size() > 16 && std::ranges::count(bytes, bytes[0]) == std::ssize(bytes))
    return fmt::format("{:02X} × {}", bytes[0], bytes.size());
  std::string text;
  for (const std::uint8_t byte : bytes.first(std::min(bytes.size(), kMostShown))) text += fmt::format("{:02X} ", byte);
  return bytes.size() > kMostShown ? text + fmt::format("and {} more", bytes.size() - kMostShown) : text;
}

}  // namespace

void begin_page(Output& out, std::string_view title) {
  out << "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
         "<meta http-equiv=\"Content-Security-Policy\" "
         "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
         "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n";
  element(out, "title", title);
  out << "<style>\n" << kStyleSheet << "</style></head><body>\n";
  element(out, "h1", title);
}

void end_page(Output& out) { out << "<script>\n" << kScript << "</script></body></html>\n"; }

void element(Output& out, std::string_view tag, std::string_view text, std::string_view attributes) {
  out << '<' << tag << (attributes.empty() ? "" : " ") << attributes << '>' << escape_markup(text) << "</" << tag
      << '>';
}

void note(Output& out, std::string_view text) { element(out, "p", text, "class=\"note\""); }

void state(Output& out, std::string_view tag, std::string_view word) {
  element(out, tag, word, fmt::format(R"(class="state" data-state="{}")", escape_markup(word)));
}

void facts(Output& out, const Facts& items, std::string_view style) {
  out << "\n<dl class=\"" << style << "\">";
  for (const auto& [name, value] : items) {
    element(out, "dt", name);
    element(out, "dd", value);
  }
  out << "</dl>\n";
}

void structure(Output& out, const Structure& shown) {
  element(out, "h4", fmt::format("{}, at offset {}", shown.title, shown.extent.offset));
  out << "<table class=\"fields\"><thead><tr><th>Offset<th>Bytes<th>Field<th>Value<th>Meaning</thead><tbody>\n";
  for (const Field& field : shown.fields) {
    out << "<tr>";
    element(out, "td", fmt::format("+0x{:03X}", field.offset - shown.extent.offset), "class=\"code\"");
    element(out, "td", show_bytes(field.raw), "class=\"bytes\"");
    element(out, "td", field.name, "class=\"code\"");
    element(out, "td", field.shown, "class=\"value\"");
    element(out, "td", field.meaning);
    out << '\n';
  }
  out << "</tbody></table>";
  Facts derived;
  derived.reserve(shown.derived.size());
  for (const Derived& each : shown.derived) derived.emplace_back(each.name, each.working);
  if (!derived.empty()) facts(out, derived);
}

PagedTable::PagedTable(Output& out, std::vector<Column> columns, std::string_view when_empty)
    : out_(out),
      // With no "<" in it, nothing in the data can end its element.
      data_([&out](std::string_view text) {
        for (std::size_t at = text.find('<'); at != std::string_view::npos; at = text.find('<')) {
          out << text.substr(0, at) << "\\u003c";
          text.remove_prefix(at + 1);
        }
        out << text;
      }),
      columns_(std::move(columns)),
      when_empty_(when_empty) {}

/// The data is one array: the columns, and then the rows.
void PagedTable::begin() {
  out_ << R"(<div class="paged" data-rows=")" << std::to_string(kPageRows) << R"("><script type="application/json">[)";
  char separator = '[';
  for (const Column& column : columns_)
    out_ << std::exchange(separator, ',') << fmt::format(R"(["{}","{}"])", column.title, column.style);
  out_ << ']';
}

void PagedTable::add(const Row& row) {
  if (count_++ == 0) begin();
  data_ << ",\n";
  char separator = '[';
  for (const std::string& cell : row) write_json_string(data_ << std::exchange(separator, ','), printable(cell));
  data_ << ']';
  if (first_page_.size() < kPageRows) first_page_.push_back(row);
}

void PagedTable::finish() {
  if (count_ == 0) return element(out_, "p", when_empty_);
  (data_ << ']').flush();
  out_ << R"(</script><p><span class="controls" hidden><input type="search" placeholder="Filter" aria-label="Filter"> )"
          "<button>Previous</button> <button>Next</button> </span>";
  element(out_, "output",
          fmt::format("Rows 1 to {} of {}{}", first_page_.size(), count_,
                      count_ > kPageRows ? "; the others need JavaScript" : ""));
  out_ << "</p><table><thead><tr>";
  std::size_t width = 0;
  for (; width < columns_.size() && !columns_[width].style.starts_with("detail"); ++width)
    element(out_, "th", columns_[width].title, fmt::format("class=\"{}\"", columns_[width].style));
  out_ << "</thead>\n";
  for (const Row& row : first_page_) write_row(row, width);
  out_ << "</table></div>\n";
}

/// Each in a body of its own, which keeps it with its details on paper.
void PagedTable::write_row(const Row& row, std::size_t width) {
  out_ << "<tbody><tr>";
  bool has_details = false;
  for (std::size_t index = 0; index < row.size(); ++index) {
    const Column& column = columns_[index];
    if (column.style == "state") {
      state(out_, "td", row[index]);
    } else if (index < width) {
      element(out_, "td", row[index], fmt::format("class=\"{}\"", column.style));
    } else if (!row[index].empty()) {
      if (!std::exchange(has_details, true)) out_ << fmt::format(R"(<tr><td class="details" colspan="{}">)", width);
      out_ << fmt::format(R"(<span class="{}"><i>{}</i> {}</span> )", column.style, column.title,
                          escape_markup(row[index]));
    }
  }
  out_ << "</tbody>\n";
}

}  // namespace fatinspect::app::html
