#include "content/documents/pdf_xref.hpp"

#include <charconv>

#include "content/documents/reading.hpp"
#include "content/inflater.hpp"

namespace fatinspect::content::documents::pdf {
namespace {

/// Bounds memory. The format's own limit is 8,388,607 objects.
constexpr std::size_t kMostEntries = 1 << 21;
constexpr std::size_t kLongestDictionary = 1 << 16;

void drop_blanks(std::string_view& text) {
  while (!text.empty() && is_blank(text[0])) text.remove_prefix(1);
}

std::optional<std::uint64_t> take_integer(std::string_view& text) {
  drop_blanks(text);
  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{}) return {};
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return value;
}

bool take_keyword(std::string_view& text, std::string_view keyword) {
  drop_blanks(text);
  if (!text.starts_with(keyword)) return false;
  text.remove_prefix(keyword.size());
  return true;
}

/// The number of the object that `text` starts with.
std::optional<std::uint64_t> take_object_header(std::string_view& text) {
  const auto number = take_integer(text);
  return number && take_integer(text) && take_keyword(text, "obj") ? number : std::nullopt;
}

/// The integer, or the array of integers, that follows `key`.
std::vector<std::uint64_t> integers_of(std::string_view dictionary, std::string_view key) {
  for (std::size_t at = dictionary.find(key); at != std::string_view::npos; at = dictionary.find(key, at + 1)) {
    std::string_view rest = dictionary.substr(at + key.size());
    if (rest.empty() || (!is_blank(rest[0]) && rest[0] != '[')) continue;
    const bool is_array = take_keyword(rest, "[");
    std::vector<std::uint64_t> values;
    while (const auto value = take_integer(rest)) {
      values.push_back(*value);
      if (!is_array) break;
    }
    return values;
  }
  return {};
}

/// Undoes PNG's filters, and drops the byte that names each. Writers use only these three here.
bool undo_predictor(Buffer& data, std::size_t row_bytes) {
  enum Filter : std::uint8_t { kNone, kSub, kUp };
  Buffer plain;
  for (std::size_t row = 0; row + row_bytes < data.size(); row += row_bytes + 1) {
    const std::uint8_t filter = data[row];
    if (filter > kUp) return false;
    for (std::size_t column = 0; column < row_bytes; ++column) {
      std::uint8_t predicted = 0;
      if (filter == kSub && column != 0) predicted = plain.back();
      if (filter == kUp && row != 0) predicted = plain[plain.size() - row_bytes];
      plain.push_back(static_cast<std::uint8_t>(data[row + 1 + column] + predicted));
    }
  }
  data = std::move(plain);
  return true;
}

class XrefReader {
 public:
  XrefReader(const Source& file, std::uint64_t file_start, Span revision)
      : file_(file), file_start_(file_start), revision_(revision) {}

  XrefReport run(std::uint64_t offset) {
    // A linearized file has two sections, and a hybrid one a stream besides each table.
    constexpr std::size_t kMostSections = 8;
    report_.is_readable = is_in_revision(offset) && read_section(offset);
    for (std::size_t index = 0; index < further_.size() && report_.is_readable; ++index) {
      if (index == kMostSections || !read_section(further_[index])) {
        report_.is_complete = false;
        break;
      }
    }
    std::ranges::sort(found_);
    found_.erase(std::unique(found_.begin(), found_.end()), found_.end());
    report_.objects = found_.size();
    return report_;
  }

 private:
  [[nodiscard]] bool is_in_revision(std::uint64_t offset) const {
    // An offset may point at the line end before its object.
    constexpr std::uint64_t kLineEndBytes = 2;
    return offset < revision_.to - file_start_ && file_start_ + offset + kLineEndBytes >= revision_.from;
  }

  std::string_view text_at(std::uint64_t offset, std::uint64_t length, Buffer& scratch) {
    if (offset >= revision_.to - file_start_) return {};
    const Bytes bytes =
        file_.view(file_start_ + offset, std::min(length, revision_.to - file_start_ - offset), scratch);
    report_.work += bytes.size();
    return as_text(bytes);
  }

  void check_entry(std::uint64_t number, std::uint64_t offset) {
    constexpr std::uint64_t kLongestHeader = 48;
    // Quartz lists objects that it never wrote, at offset 0.
    if (offset == 0) return;
    Buffer scratch;
    std::string_view text = text_at(offset, kLongestHeader, scratch);
    const auto found = take_object_header(text);
    // Some scanners number a table from 1 instead of 0.
    if (found != number && found != number - 1) {
      const std::uint64_t place = file_start_ + std::min(offset, revision_.to - file_start_);
      report_.first_wrong = std::min(report_.first_wrong.value_or(place), place);
    } else if (is_in_revision(offset) && found_.size() < kMostEntries) {
      found_.push_back(offset);
    }
  }

  void note_further_sections(std::string_view dictionary) {
    for (const std::string_view key : {"/XRefStm", "/Prev"}) {
      for (const std::uint64_t offset : integers_of(dictionary, key)) {
        if (offset != 0 && is_in_revision(offset)) further_.push_back(offset);
      }
    }
  }

  bool read_section(std::uint64_t offset) {
    Buffer scratch;
    const std::string_view whole = text_at(offset, kLongestDictionary, scratch);
    std::string_view text = whole;
    if (take_keyword(text, "xref")) return read_table(offset + whole.size() - text.size());
    if (!take_object_header(text)) return false;
    const std::string_view dictionary = text.substr(0, text.find("stream"));
    text.remove_prefix(dictionary.size());
    if (dictionary.find("/XRef") == std::string_view::npos || !take_keyword(text, "stream")) return false;
    if (text.starts_with('\r')) text.remove_prefix(1);
    if (text.starts_with('\n')) text.remove_prefix(1);
    // Not every such stream lists itself.
    found_.push_back(offset);
    note_further_sections(dictionary);
    if (!read_stream(dictionary, offset + whole.size() - text.size())) report_.is_complete = false;
    return true;
  }

  bool read_table(std::uint64_t offset) {
    constexpr std::uint64_t kLongestLine = 64;
    Buffer scratch;
    for (std::uint64_t number = 0;;) {
      const std::string_view line = text_at(offset, kLongestLine, scratch);
      std::string_view text = line;
      if (take_keyword(text, "trailer")) break;
      const auto first = take_integer(text);
      if (!first || !take_integer(text)) return false;
      if (take_keyword(text, "n")) {
        check_entry(number++, *first);
      } else if (take_keyword(text, "f")) {
        ++number;
      } else {
        number = *first;
      }
      offset += line.size() - text.size();
    }
    const std::string_view trailer = text_at(offset, kLongestDictionary, scratch);
    note_further_sections(trailer.substr(0, trailer.find("startxref")));
    return true;
  }

  std::optional<Buffer> stream_data(std::string_view dictionary, std::uint64_t offset, std::size_t most) {
    Buffer scratch;
    if (dictionary.find("/Filter") == std::string_view::npos) {
      const Bytes bytes = as_bytes(text_at(offset, most, scratch));
      return Buffer{bytes.begin(), bytes.end()};
    }
    Buffer data;
    Inflater inflater{Inflater::Wrapping::zlib};
    for (Inflater::Result result; result.outcome != Inflater::Outcome::ended; offset += result.used) {
      const Bytes piece = as_bytes(text_at(offset, kLongestDictionary, scratch));
      result = inflater.run(piece, [&](Bytes bytes) {
        data.insert(data.end(), bytes.begin(), bytes.end());
        return data.size() <= most;
      });
      report_.work += result.produced;
      if (piece.empty() || result.outcome == Inflater::Outcome::failed) return {};
    }
    return data;
  }

  bool read_stream(std::string_view dictionary, std::uint64_t offset) {
    constexpr std::uint64_t kFirstPngPredictor = 10;
    constexpr std::uint64_t kAtOffset = 1;  // the type of an entry for an object outside object streams
    const std::vector<std::uint64_t> widths = integers_of(dictionary, "/W");
    if (widths.size() != 3 || std::ranges::max(widths) > sizeof(std::uint64_t) || widths[1] == 0) return false;
    const std::size_t row_bytes = widths[0] + widths[1] + widths[2];
    std::vector<std::uint64_t> ranges = integers_of(dictionary, "/Index");
    if (ranges.empty()) {
      ranges = integers_of(dictionary, "/Size");
      ranges.insert(ranges.begin(), 0);
    }
    std::uint64_t rows = 0;
    for (std::size_t index = 1; index < ranges.size(); index += 2)
      rows += std::min<std::uint64_t>(ranges[index], kMostEntries);
    if (rows >= kMostEntries) return false;
    std::optional<Buffer> data = stream_data(dictionary, offset, (rows + 1) * (row_bytes + 1));
    const std::vector<std::uint64_t> predictor = integers_of(dictionary, "/Predictor");
    const bool is_predicted = !predictor.empty() && predictor[0] > 1;
    if (!data || (is_predicted && (predictor[0] < kFirstPngPredictor || !undo_predictor(*data, row_bytes))))
      return false;
    if (data->size() < rows * row_bytes) return false;
    Bytes row = *data;
    for (std::size_t index = 1; index < ranges.size(); index += 2) {
      for (std::uint64_t count = 0; count < ranges[index]; ++count, row = row.subspan(row_bytes)) {
        if (widths[0] == 0 || read_be(row, {0, widths[0]}) == kAtOffset)
          check_entry(ranges[index - 1] + count, read_be(row, {widths[0], widths[1]}));
      }
    }
    return true;
  }

  const Source& file_;
  std::uint64_t file_start_;
  Span revision_;
  XrefReport report_;
  std::vector<std::uint64_t> found_;
  std::vector<std::uint64_t> further_;
};

}  // namespace

XrefReport check_xref(const Source& file, std::uint64_t file_start, Span revision, std::uint64_t offset) {
  return XrefReader{file, file_start, revision}.run(offset);
}

}  // namespace fatinspect::content::documents::pdf
