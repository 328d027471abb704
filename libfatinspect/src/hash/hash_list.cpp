#include "hash/hash_list.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "hash/line_stream.hpp"

namespace fatinspect {
namespace {

using Cells = std::vector<std::string_view>;

constexpr std::string_view kCellSeparators = ",\t;|";
constexpr std::string_view kHashdeepMark = "%%%%";
constexpr std::size_t kNowhere = std::string_view::npos;
/// The lines from which the columns of a table without a header are told. No run of names that look like hashes is
/// likely to be as long, and holding them costs nothing.
constexpr std::size_t kSampleLines = 1000;
/// A cell with more line breaks than this is rather a quote that was never closed.
constexpr std::size_t kMostLinesInRow = 100;

std::string_view without_blanks(std::string_view text) {
  const auto is_plain = [](char each) { return each > ' ' && each <= '~'; };
  for (std::size_t before = 0; !text.empty() && before != text.size();) {
    if (is_plain(text.front()) && is_plain(text.back())) break;
    before = text.size();
    // Files that were joined have a byte-order mark each, and DOS ends a file with ^Z.
    for (const std::string_view blank : {" ", "\uFEFF", "\u00A0", "\u200B", "\u3000", "\xA0", "\x1A"}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

/// "SHA-256 sum" gives "sha256sum".
std::string letters_and_digits(std::string_view text) {
  std::string plain;
  for (const char each : text) {
    if (each >= 'A' && each <= 'Z') plain += static_cast<char>(each - 'A' + 'a');
    if ((each >= 'a' && each <= 'z') || (each >= '0' && each <= '9')) plain += each;
  }
  return plain;
}

std::optional<Algorithm> algorithm_called(std::string_view name) {
  const std::string plain = letters_and_digits(name);
  if (plain == "md5") return Algorithm::md5;
  if (plain == "sha1") return Algorithm::sha1;
  if (plain == "sha256" || plain == "sha2256") return Algorithm::sha256;
  return {};
}

/// The hash in a line that is no row of a table; empty if there is none.
std::string_view hash_in_line(std::string_view line) {
  line = line.substr(std::min(line.find_first_not_of(" \t"), line.size()));
  line = line.substr(0, line.find_last_not_of(" \t") + 1);
  // md5sum starts a line with a backslash if the name in it has escapes.
  if (line.starts_with('\\')) line.remove_prefix(1);
  const auto first_word = [](std::string_view text) {
    const auto is_gap = [](char each) { return each == ' ' || each == '\t'; };
    return text.substr(0, static_cast<std::size_t>(std::ranges::find_if(text, is_gap) - text.begin()));
  };
  if (const std::string_view word = first_word(line); algorithm_of_digest(word)) return word;
  if (line.starts_with('"') && line.ends_with('"') && algorithm_of_digest(line.substr(1, line.size() - 2)))
    return line.substr(1, line.size() - 2);

  // "MD5 (name) = HASH" from BSD and OpenSSL; "sha256:HASH"; "SHA256  HASH  path" from PowerShell.
  const std::size_t tag_end = line.find_first_of(" \t(:");
  const std::size_t next = line.find_first_not_of(" \t:", tag_end);
  const auto algorithm = next == kNowhere ? std::nullopt : algorithm_called(line.substr(0, tag_end));
  if (!algorithm) return {};
  const std::string_view hash =
      line[next] == '(' ? first_word(without_blanks(line.substr(line.rfind('=') + 1))) : first_word(line.substr(next));
  return algorithm_of_digest(hash) == algorithm ? hash : std::string_view{};
}

/// Where the quoted cell at the start of `text` closes. A stray quote inside it, as NSRL has them, is passed over.
std::size_t closing_quote(std::string_view text, char separator) {
  for (std::size_t at = text.find('"', 1); at != kNowhere; at = text.find('"', at + 1)) {
    const std::size_t next = text.find_first_not_of(' ', at + 1);
    if (next == kNowhere || text[next] == separator) return at;
    if (text[at + 1] == '"') ++at;
  }
  return kNowhere;
}

/// False if the last cell's quote is still open.
bool split_row(std::string_view row, char separator, Cells& cells) {
  cells.clear();
  while (true) {
    row.remove_prefix(std::min(row.find_first_not_of(' '), row.size()));
    const bool is_quoted = row.starts_with('"');
    const std::size_t quote = is_quoted ? closing_quote(row, separator) : 0;
    if (quote == kNowhere) return false;
    const std::size_t end = row.find(separator, quote);
    cells.push_back(without_blanks(is_quoted ? row.substr(1, quote - 1) : row.substr(0, end)));
    if (end == kNowhere) return true;
    row.remove_prefix(end + 1);
  }
}

struct HashColumn {
  std::size_t index = 0;
  std::optional<Algorithm> algorithm;  ///< absent if it may hold any
};

struct HashTable {
  char separator = ',';
  std::size_t width = 0;
  std::vector<HashColumn> columns;
  std::string header;  ///< empty if the columns were told from the rows
};

/// "MD5", "File hash" and "sha256_sum" name a column of hashes; "imphash" and "Parent MD5" do not.
std::optional<HashColumn> column_called(std::string_view title, std::size_t index) {
  std::string rest = letters_and_digits(title);
  const bool says_hash =
      rest.find("hash") != kNowhere || rest.find("checksum") != kNowhere || rest.find("digest") != kNowhere;
  for (const std::string_view word : {"checksum", "digest", "hashes", "hash", "sum", "value", "file", "hex"}) {
    if (const std::size_t at = rest.find(word); at != kNowhere) rest.erase(at, word.size());
  }
  const auto algorithm = algorithm_called(rest);
  if (!algorithm && !(says_hash && rest.empty())) return {};
  return HashColumn{index, algorithm};
}

std::optional<HashTable> table_under(std::string_view header) {
  Cells cells;
  std::optional<HashTable> widest;
  for (const char separator : kCellSeparators) {
    if (!split_row(header, separator, cells)) continue;
    if (std::ranges::any_of(cells, [](std::string_view cell) { return algorithm_of_digest(cell).has_value(); }))
      return {};
    HashTable table{separator, cells.size(), {}, std::string{header}};
    for (std::size_t index = 0; index < cells.size(); ++index) {
      if (const auto column = column_called(cells[index], index)) table.columns.push_back(*column);
    }
    if (!table.columns.empty() && (!widest || table.width > widest->width)) widest = std::move(table);
  }
  return widest;
}

struct NumberedLine {
  std::uint64_t number = 0;
  std::string text;
};

struct ColumnTally {
  std::size_t filled = 0;
  std::size_t hashes = 0;
  std::optional<Algorithm> algorithm;  ///< of its first hash
};

struct TableTally {
  char separator = ',';
  std::vector<ColumnTally> columns;
  std::size_t most_hashes = 0;
};

TableTally tally_columns(const std::vector<NumberedLine>& lines, char separator) {
  TableTally tally{.separator = separator};
  Cells cells;
  for (const NumberedLine& line : lines) {
    if (!split_row(line.text, separator, cells) || cells.size() < 2) continue;
    // A title or a header would count against every column.
    if (std::ranges::none_of(cells, [](std::string_view cell) { return algorithm_of_digest(cell).has_value(); }))
      continue;
    tally.columns.resize(std::max(tally.columns.size(), cells.size()));
    for (std::size_t index = 0; index < cells.size(); ++index) {
      ColumnTally& column = tally.columns[index];
      if (!cells[index].empty()) ++column.filled;
      const auto algorithm = algorithm_of_digest(cells[index]);
      if (!algorithm) continue;
      if (column.hashes++ == 0) column.algorithm = algorithm;
      tally.most_hashes = std::max(tally.most_hashes, column.hashes);
    }
  }
  return tally;
}

/// A column of names has a few that look like hashes, and a column of hashes has nothing else.
std::optional<HashTable> table_like(const std::vector<NumberedLine>& lines) {
  TableTally best;
  for (const char separator : kCellSeparators) {
    TableTally tally = tally_columns(lines, separator);
    if (tally.most_hashes > best.most_hashes) best = std::move(tally);
  }
  // A tab may part a hash from a name as well as two cells, and a name after spaces may have commas in it.
  const auto plain_lines = std::ranges::count_if(lines, [&](const NumberedLine& line) {
    const std::string_view hash = hash_in_line(line.text);
    return !hash.empty() && !line.text.starts_with(std::string{hash} + best.separator);
  });
  if (std::cmp_less_equal(best.most_hashes, plain_lines)) return {};

  HashTable table{.separator = best.separator, .width = best.columns.size()};
  std::map<std::optional<Algorithm>, std::size_t> seen;
  for (std::size_t index = 0; index < best.columns.size(); ++index) {
    const ColumnTally& column = best.columns[index];
    if (column.hashes == 0 || (column.hashes != column.filled && column.hashes != best.most_hashes)) continue;
    if (const auto [other, is_new] = seen.emplace(column.algorithm, index); !is_new) {
      throw Error(fmt::format("columns {} and {} both look like hashes; add a first row that calls the right one {}",
                              other->second + 1, index + 1, name_of(*column.algorithm)));
    }
    table.columns.push_back({index, {}});
  }
  return table;
}

class HashListReader {
 public:
  explicit HashListReader(const std::function<void(std::string_view)>& on_hash) : on_hash_(on_hash) {}

  void add(std::string_view line) {
    ++line_number_;
    if (line.size() >= LineStream::kLongestLine) return count_odd(line_number_);
    line = without_blanks(line);
    if (!open_row_.empty()) return continue_row(line);
    if (!is_sampling_ && take(line, line_number_)) return;
    if (is_empty_or_remark(line)) return;
    const bool is_hashdeep = line.starts_with(kHashdeepMark);
    auto table =
        hash_in_line(line).empty() ? table_under(line.substr(is_hashdeep ? kHashdeepMark.size() : 0)) : std::nullopt;
    if (table) {
      end_sampling();
      start_table(std::move(*table), is_hashdeep);
    } else if (is_sampling_) {
      sample_.push_back({line_number_, std::string{line}});
      if (sample_.size() == kSampleLines) end_sampling();
    } else {
      count_odd(line_number_);
    }
  }

  HashListSummary finish() {
    end_sampling();
    give_up_row();
    return summary_;
  }

 private:
  static bool is_empty_or_remark(std::string_view line) {
    return line.starts_with('#') || line.starts_with("; ") || line.starts_with("%%%% HASHDEEP") ||
           line.starts_with("sep=") || line.find_first_not_of(" \t,;|\"-") == kNowhere;
  }

  void start_table(HashTable table, bool is_hashdeep) {
    // In the midst of a table, it is more likely a row about a folder called "md5" than a new header.
    const bool is_row = table_ && !is_hashdeep && table.separator == table_->separator &&
                        table.width == table_->width && table.header != table_->header;
    if (is_row) return count_odd(line_number_);
    table_ = std::move(table);
    is_hashdeep_ = is_hashdeep;
  }

  void end_sampling() {
    if (!std::exchange(is_sampling_, false)) return;
    table_ = table_like(sample_);
    for (const NumberedLine& line : std::exchange(sample_, {})) {
      if (!take(line.text, line.number)) count_odd(line.number);
    }
  }

  /// False if the line gives no hash.
  bool take(std::string_view line, std::uint64_t number) {
    // Only under the header of a spreadsheet can a row start with a name such as "#1.jpg".
    const bool is_spreadsheet = table_ && !table_->header.empty() && !is_hashdeep_;
    if (line.starts_with('#') && !is_spreadsheet) return false;
    if (table_) {
      if (!split_row(line, table_->separator, cells_) && is_spreadsheet) {
        open_row_.push_back({number, std::string{line}});
        return true;
      }
      if (take_cells()) return true;
      if (cells_.size() > 1 && cells_.size() >= table_->width) return false;
    }
    const std::string_view hash = hash_in_line(line);
    if (!hash.empty()) pass_on(hash);
    return !hash.empty();
  }

  bool take_cells() {
    // With more cells than titles, a name has a separator in it, and the cells after it are not where they belong.
    const bool is_shifted = !table_->header.empty() && !is_hashdeep_ && cells_.size() > table_->width &&
                            table_->columns.front().index != 0 && !cells_.back().empty();
    if (is_shifted) return false;
    const std::uint64_t before = summary_.hashes;
    for (const HashColumn& column : table_->columns) {
      if (column.index >= cells_.size()) break;
      const auto algorithm = algorithm_of_digest(cells_[column.index]);
      if (algorithm && algorithm == column.algorithm.value_or(*algorithm)) pass_on(cells_[column.index]);
    }
    return summary_.hashes != before;
  }

  /// A quoted cell can have line breaks in it.
  void continue_row(std::string_view line) {
    open_row_.push_back({line_number_, std::string{line}});
    std::string row;
    for (const NumberedLine& part : open_row_) (row += part.text) += ' ';
    const bool is_closed = split_row(row, table_->separator, cells_);
    if (is_closed && cells_.size() == table_->width && take_cells()) open_row_.clear();
    if (is_closed || open_row_.size() == kMostLinesInRow) give_up_row();
  }

  /// The first line had a stray quote, so the others are rows of their own.
  void give_up_row() {
    for (const NumberedLine& line : std::exchange(open_row_, {})) {
      if (!split_row(line.text, table_->separator, cells_) || !take_cells()) count_odd(line.number);
    }
  }

  void pass_on(std::string_view hash) {
    ++summary_.hashes;
    on_hash_(hash);
  }

  void count_odd(std::uint64_t number) {
    if (summary_.odd_lines++ == 0 || number < summary_.first_odd_line) summary_.first_odd_line = number;
  }

  const std::function<void(std::string_view)>& on_hash_;
  HashListSummary summary_;
  std::uint64_t line_number_ = 0;
  bool is_sampling_ = true;
  std::vector<NumberedLine> sample_;
  std::optional<HashTable> table_;
  bool is_hashdeep_ = false;
  std::vector<NumberedLine> open_row_;
  Cells cells_;
};

}  // namespace

std::optional<Algorithm> algorithm_of_digest(std::string_view text) {
  constexpr std::array<std::pair<std::size_t, Algorithm>, 3> kByDigits{
      {{32, Algorithm::md5}, {40, Algorithm::sha1}, {64, Algorithm::sha256}}};
  for (const auto& [digits, algorithm] : kByDigits) {
    if (text.size() != digits) continue;
    // Without a branch for each digit, which no processor could predict.
    unsigned is_hex = 1;
    for (const char each : text) {
      is_hex &= static_cast<unsigned>(static_cast<std::uint8_t>(each - '0') < 10) |
                static_cast<unsigned>(static_cast<std::uint8_t>((each | ' ') - 'a') < 6);
    }
    if (is_hex != 0) return algorithm;
  }
  return {};
}

HashListSummary read_hash_list(const std::function<void(const ByteSink&)>& read,
                               const std::function<void(std::string_view)>& on_hash) {
  HashListReader reader{on_hash};
  LineStream lines{[&](std::string_view line) { reader.add(line); }};
  read([&](Bytes bytes) { lines.add(bytes); });
  lines.finish();
  const HashListSummary summary = reader.finish();
  if (summary.hashes != 0) return summary;
  throw Error(summary.odd_lines == 0 ? std::string{"it holds no hash"}
                                     : fmt::format("it holds no MD5, SHA-1 or SHA-256 in a known form; see line {}",
                                                   summary.first_odd_line));
}

}  // namespace fatinspect
