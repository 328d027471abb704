#include "hash/line_stream.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "base/bytes.hpp"

namespace fatinspect {
namespace {

/// Enough for several lines of any list, and so for the zero bytes of wide characters to show.
constexpr std::size_t kEncodingSample = 4096;

void refuse_binary_list(Bytes start) {
  using namespace std::string_view_literals;
  if (holds(start, 0, "SQLite format 3"))
    throw Error("it is an SQLite database; export its hashes with sqlite3, one to a line");
  if (holds(start, 0, "PK\3\4") || holds(start, 0, "\xD0\xCF\x11\xE0"))
    throw Error("it is a ZIP or Office file; unpack it, or save it as CSV");
  for (const std::string_view magic : {"\x1F\x8B"sv, "\xFD\x37zXZ"sv, "\x28\xB5\x2F\xFD"sv, "7z\xBC\xAF"sv}) {
    if (holds(start, 0, magic)) throw Error("it is compressed; unpack it");
  }
}

/// Whether the sample, read in such units, is rich in ASCII. In a narrower encoding hardly a unit is.
bool has_ascii_units(Bytes sample, std::size_t unit, std::endian order) {
  constexpr std::size_t kLeastShare = 4;  // one in four: file names in another script can be most of a line
  std::size_t ascii = 0;
  for (std::size_t at = 0; at + unit <= sample.size(); at += unit) {
    const Bytes bytes = sample.subspan(at, unit);
    const std::uint64_t value = order == std::endian::little ? little_endian(bytes) : big_endian(bytes);
    if (value != 0 && value < 0x80) ++ascii;
  }
  return ascii * kLeastShare > sample.size() / unit;
}

}  // namespace

void LineStream::add(Bytes bytes) {
  if (unit_ == 1) return split(as_text(bytes));
  pending_.insert(pending_.end(), bytes.begin(), bytes.end());
  if (unit_ == 0 && pending_.size() < kEncodingSample) return;
  decode_pending();
}

void LineStream::finish() {
  decode_pending();
  if (!line_.empty()) on_line_(std::exchange(line_, {}));
}

void LineStream::choose_encoding() {
  const Bytes sample = Bytes{pending_}.first(std::min(pending_.size(), kEncodingSample));
  refuse_binary_list(sample);
  for (const std::size_t unit : std::array<std::size_t, 2>{4, 2}) {
    for (const std::endian order : {std::endian::little, std::endian::big}) {
      if (!has_ascii_units(sample, unit, order)) continue;
      unit_ = unit;
      order_ = order;
      return;
    }
  }
  unit_ = 1;
}

void LineStream::decode_pending() {
  constexpr std::uint64_t kByteOrderMark = 0xFEFF;
  constexpr std::uint64_t kNoBreakSpace = 0xA0;
  constexpr std::uint64_t kNotAscii = 0x80;
  if (unit_ == 0) choose_encoding();
  if (unit_ == 1) return split(as_text(std::exchange(pending_, {})));
  std::string text;
  std::size_t at = 0;
  for (; at + unit_ <= pending_.size(); at += unit_) {
    const Bytes bytes = Bytes{pending_}.subspan(at, unit_);
    const std::uint64_t value = order_ == std::endian::little ? little_endian(bytes) : big_endian(bytes);
    if (value == kByteOrderMark) continue;
    text += value == kNoBreakSpace ? ' ' : static_cast<char>(std::min(value, kNotAscii));
  }
  pending_.erase(pending_.begin(), pending_.begin() + static_cast<std::ptrdiff_t>(at));
  split(text);
}

void LineStream::split(std::string_view text) {
  const auto ends_line = [](char each) { return each == '\n' || each == '\r' || each == '\0'; };
  while (!text.empty()) {
    if (std::exchange(after_return_, false) && text.front() == '\n') {
      text.remove_prefix(1);
      continue;
    }
    const auto length = static_cast<std::size_t>(std::ranges::find_if(text, ends_line) - text.begin());
    const std::string_view part = text.substr(0, std::min(length, kLongestLine - line_.size()));
    if (length == text.size()) {
      line_ += part;
      return;
    }
    if (line_.empty()) {
      on_line_(part);
    } else {
      on_line_(line_ += part);
      line_.clear();
    }
    after_return_ = text[length] == '\r';
    text.remove_prefix(length + 1);
  }
}

}  // namespace fatinspect
