#include "output/hex_dump.hpp"

#include <algorithm>
#include <bit>

namespace fatinspect::app {
namespace {

constexpr std::string_view kDigits = "0123456789abcdef";

// Backgrounds tell fields apart even where their bytes are spaces or zeros.
constexpr std::array kFieldStyles{Style{"30;46"}, Style{"30;43"}, Style{"30;42"}, Style{"97;45"},
                                  Style{"97;44"}, Style{"30;47"}, Style{"97;41"}};

constexpr auto kCells = [] {
  std::array<std::array<char, 4>, 256> cells{};
  for (std::size_t byte = 0; byte < cells.size(); ++byte) {
    cells[byte] = {kDigits[byte >> 4], kDigits[byte & 15], ' ',
                   byte >= ' ' && byte <= '~' ? static_cast<char>(byte) : '.'};
  }
  return cells;
}();

Style class_style(std::uint8_t byte) {
  if (byte == 0) return style::kFaint;
  if (byte >= 0x80) return style::kDoubt;
  return byte > ' ' && byte <= '~' ? style::kName : style::kGood;
}

}  // namespace

std::string field_family(const Field& field) {
  if (field.name.starts_with("FAT[")) return "FAT:" + field.meaning.substr(0, field.meaning.find_first_of(" :"));
  return field.name.substr(field.name.find('.') + 1);
}

HexDump::HexDump(Output& out, const Options& options)
    : out_(out),
      options_(options),
      address_(options.first_address),
      address_digits_(
          std::max(8U, (static_cast<unsigned>(std::bit_width(options.first_address + options.length)) + 3) / 4)) {}

void HexDump::add(Bytes bytes, std::optional<Offset> source) {
  for (std::size_t at = 0; at < bytes.size();) {
    if (filled_ == 0 && !out_.has_colour() && bytes.size() - at >= kRowBytes) {
      end_row(bytes.subspan(at, kRowBytes));
      at += kRowBytes;
      continue;
    }
    sources_[filled_] = source ? std::optional{*source + at} : std::nullopt;
    row_[filled_++] = bytes[at++];
    if (filled_ == kRowBytes) end_row(Bytes{row_}.first(std::exchange(filled_, 0)));
  }
}

void HexDump::end_row(Bytes row) {
  const bool is_first = address_ == options_.first_address;
  const bool is_last = address_ + row.size() >= options_.first_address + options_.length;
  if (options_.squeeze && !is_first && !is_last && row.size() == kRowBytes &&
      std::memcmp(row.data(), previous_.data(), kRowBytes) == 0) {
    if (!std::exchange(squeezing_, true)) out_ << "*\n";
  } else {
    squeezing_ = false;
    out_.has_colour() ? print_coloured(row) : print_plain(row);
    std::ranges::copy(row, previous_.begin());
  }
  address_ += row.size();
}

char* HexDump::put_address(char* at) const {
  // Without its mark, an address such as 10000000 would be read as decimal when it is given back.
  *at++ = '0';
  *at++ = 'x';
  for (unsigned digit = address_digits_; digit-- > 0;) *at++ = kDigits[address_ >> (4 * digit) & 15];
  return at;
}

void HexDump::print_plain(Bytes row) {
  constexpr std::size_t kHexWidth = 2 + 3 * kRowBytes + 2;
  char* hex = put_address(out_.reserve(128));
  std::memset(hex, ' ', kHexWidth);
  char* text = hex + kHexWidth;
  *text++ = '|';
  for (std::size_t index = 0; index < row.size(); ++index) {
    const auto& cell = kCells[row[index]];
    std::memcpy(hex + 2 + 3 * index + index / 8, cell.data(), 2);
    *text++ = cell[3];
  }
  *text++ = '|';
  *text++ = '\n';
  out_.commit(text);
}

void HexDump::print_coloured(Bytes row) {
  std::array<Style, kRowBytes + 1> styles{};
  for (std::size_t index = 0; index < row.size(); ++index) styles[index] = style_of(row[index], sources_[index]);
  const auto put = [&](std::size_t index, std::string_view text, std::string_view gap) {
    if (index == 0 || styles[index - 1].code != styles[index].code) out_.begin(styles[index]);
    out_ << text;
    if (styles[index + 1].code != styles[index].code) out_.end(styles[index]);
    out_ << gap;
  };
  out_.commit(put_address(out_.reserve(32)));
  out_ << "  ";
  for (std::size_t index = 0; index < kRowBytes; ++index) {
    put(index, index < row.size() ? std::string_view{kCells[row[index]].data(), 2} : "  ", index % 8 == 7 ? "  " : " ");
  }
  out_ << '|';
  for (std::size_t index = 0; index < row.size(); ++index) put(index, {&kCells[row[index]][3], 1}, "");
  out_ << "|\n";
}

Style HexDump::style_of(std::uint8_t byte, std::optional<Offset> source) {
  if (options_.layout == nullptr || !source || plain_.contains(*source)) return class_style(byte);
  if (!structure_ || !structure_->extent.contains(*source)) structure_ = options_.layout->structure_at(*source);
  if (!structure_) plain_ = {*source, kRowBytes - *source % kRowBytes};
  const Field* field = structure_ ? structure_->field_at(*source) : nullptr;
  if (field == nullptr) return class_style(byte);
  const std::string family = field_family(*field);
  const auto index = static_cast<std::size_t>(std::ranges::find(legend_, family) - legend_.begin());
  if (index == legend_.size()) legend_.push_back(family);
  return kFieldStyles[index % kFieldStyles.size()];
}

void HexDump::finish() {
  constexpr std::size_t kLegendWidth = 78;
  if (filled_ != 0) end_row(Bytes{row_}.first(std::exchange(filled_, 0)));
  if (legend_.empty()) return;
  out_ << "\nFields, in order:\n";
  std::size_t column = 0;
  for (std::size_t index = 0; index < legend_.size(); ++index) {
    if (column + legend_[index].size() + 1 > kLegendWidth) {
      out_ << '\n';
      column = 0;
    }
    (out_ << ' ').untrusted(legend_[index], kFieldStyles[index % kFieldStyles.size()]);
    column += legend_[index].size() + 1;
  }
  out_ << '\n';
}

}  // namespace fatinspect::app
