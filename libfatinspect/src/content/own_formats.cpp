#include "content/own_formats.hpp"

#include <fmt/core.h>

#include <array>
#include <charconv>

#include "text/unicode.hpp"

namespace fatinspect::content {
namespace {

/// Bytes, of which an absent one matches any.
using BytePattern = std::vector<std::optional<std::uint8_t>>;

struct OwnSignature {
  std::string extension;
  std::string extensions;  ///< as Format lists them
  BytePattern header;
  BytePattern footer;
  std::uint64_t largest = 0;
};

bool starts_with_pattern(Bytes bytes, const BytePattern& pattern) {
  const auto matches = [](std::optional<std::uint8_t> wanted, std::uint8_t byte) { return !wanted || wanted == byte; };
  return bytes.size() >= pattern.size() && std::equal(pattern.begin(), pattern.end(), bytes.begin(), matches);
}

class OwnValidator final : public Copyable<OwnValidator> {
 public:
  OwnValidator(Setting setting, std::shared_ptr<const OwnSignature> signature)
      : Copyable(setting, Proof::structure), signature_(std::move(signature)) {}

  [[nodiscard]] std::string evidence() const override {
    return signature_->footer.empty() ? "it has the given header" : "it has the given header and footer";
  }

 private:
  [[nodiscard]] std::uint64_t length() const { return position() - setting().start; }

  void step(Bytes& input) override {
    if (length() < signature_->header.size()) {
      if (!gather(input, signature_->header.size())) return;
      if (!starts_with_pattern(held(), signature_->header)) return fail();
      if (signature_->footer.empty()) postpone(signature_->largest - length());
    } else if (!signature_->footer.empty() && find_footer(input)) {
      return end_file();
    }
    if (length() < signature_->largest) return;
    if (!signature_->footer.empty()) return fail();
    end_file();
  }

  /// Takes bytes, up to the end of the footer if it is among them.
  bool find_footer(Bytes& input) {
    constexpr std::uint64_t kLongestPiece = 4096;
    const BytePattern& footer = signature_->footer;
    const Bytes piece =
        input.first(std::min<std::uint64_t>({input.size(), kLongestPiece, signature_->largest - length()}));
    Buffer window = std::move(tail_);
    const std::size_t earlier = window.size();
    window.insert(window.end(), piece.begin(), piece.end());
    std::size_t at = 0;
    for (; at + footer.size() <= window.size(); ++at) {
      if (!starts_with_pattern(Bytes{window}.subspan(at), footer)) continue;
      (void)take(input, at + footer.size() - earlier);
      return true;
    }
    (void)take(input, piece.size());
    tail_ = Buffer{window.begin() + static_cast<std::ptrdiff_t>(at), window.end()};
    return false;
  }

  void on_finish() override {
    if (signature_->footer.empty() && length() >= signature_->header.size()) end_file();
  }

  void end_file() {
    note_unchecked({setting().start, position()});
    may_end();
    stop();
  }

  std::shared_ptr<const OwnSignature> signature_;
  Buffer tail_;  // in which a footer may have begun
};

/// Reads one line of a file of signatures.
class SignatureLine {
 public:
  SignatureLine(std::string_view text, std::size_t number) : rest_(text), number_(number) {}

  std::optional<OwnSignature> read() {
    if (is_at_end()) return {};
    OwnSignature signature{.extension = read_extension()};
    signature.extensions = ' ' + signature.extension + ' ';
    while (!is_at_end()) {
      const std::string keyword = to_lower(take_word());
      if (keyword == "header" && signature.header.empty()) {
        signature.header = read_pattern(keyword);
      } else if (keyword == "footer" && signature.footer.empty()) {
        signature.footer = read_pattern(keyword);
      } else if (keyword == "max" && signature.largest == 0) {
        signature.largest = read_size();
      } else if (is_keyword(keyword)) {
        refuse(fmt::format("'{}' is given twice", keyword));
      } else {
        refuse(fmt::format("'{}' stands where header, footer or max should; {}", keyword, kExample));
      }
    }
    if (signature.header.empty()) refuse(fmt::format("it has no header; {}", kExample));
    if (signature.largest == 0) refuse("it has no largest size; add one such as: max 10MiB");
    if (signature.largest < signature.header.size() + signature.footer.size())
      refuse(fmt::format("a largest size of {} bytes leaves no room for the header and footer", signature.largest));
    return signature;
  }

 private:
  static constexpr std::string_view kExample = "write a line as: gif header \"GIF89a\" footer 00 3B max 5MiB";
  static constexpr std::string_view kBlanks = " \t=";

  /// It comes with lines that are copied from a web page.
  static constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

  [[noreturn]] void refuse(std::string_view cause) const {
    throw Error(fmt::format("line {}: {}", number_, cause), Error::Kind::usage);
  }

  static bool is_keyword(std::string_view word) { return word == "header" || word == "footer" || word == "max"; }

  bool is_at_end() {
    while (rest_.find_first_of(kBlanks) == 0 || rest_.starts_with(kNoBreakSpace))
      rest_.remove_prefix(rest_.starts_with(kNoBreakSpace) ? kNoBreakSpace.size() : 1);
    return rest_.empty() || rest_[0] == '#';
  }

  [[nodiscard]] std::string_view next_word() const {
    return rest_.substr(0, std::min(rest_.find_first_of(" \t=#\"", 1), rest_.find(kNoBreakSpace, 1)));
  }

  std::string_view take_word() {
    const std::string_view word = next_word();
    rest_.remove_prefix(word.size());
    return word;
  }

  bool is_at_end_of_value() { return is_at_end() || is_keyword(to_lower(next_word())); }

  /// It becomes part of the names of files and folders.
  std::string read_extension() {
    constexpr std::size_t kLongest = 16;
    const std::string_view word = take_word();
    std::string extension = to_lower(word.substr(word.starts_with('.') ? 1 : 0));
    if (extension == "header") refuse(fmt::format("it has no extension; {}", kExample));
    if (extension.empty() || extension.size() > kLongest ||
        extension.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") != std::string::npos)
      refuse(fmt::format("'{}' is no extension; use up to {} letters and digits", word, kLongest));
    return extension;
  }

  BytePattern read_pattern(std::string_view keyword) {
    BytePattern pattern;
    while (!is_at_end_of_value()) {
      if (rest_[0] == '"') {
        read_quoted(pattern);
      } else {
        read_hex(take_word(), pattern);
      }
    }
    if (std::ranges::none_of(pattern, &BytePattern::value_type::has_value))
      refuse(fmt::format("the {} needs at least one byte that is not ??", keyword));
    if (pattern.size() > kHeadBytes) refuse(fmt::format("the {} is longer than {} bytes", keyword, kHeadBytes));
    return pattern;
  }

  static std::optional<std::uint8_t> hex_byte(std::string_view digits) {
    std::uint8_t byte = 0;
    const char* const end = digits.data() + digits.size();
    if (digits.size() != 2 || std::from_chars(digits.data(), end, byte, 16).ptr != end) return {};
    return byte;
  }

  void read_hex(std::string_view word, BytePattern& pattern) const {
    std::string_view digits = word;
    if (digits.size() > 2 && (digits.starts_with("0x") || digits.starts_with("0X"))) digits.remove_prefix(2);
    for (; !digits.empty(); digits.remove_prefix(2)) {
      pattern.push_back(hex_byte(digits.substr(0, 2)));
      if (!pattern.back() && !digits.starts_with("??"))
        refuse(fmt::format("'{}' is not pairs of hex digits; put text in straight double quotes, and max before a size",
                           word));
    }
  }

  void read_quoted(BytePattern& pattern) {
    rest_.remove_prefix(1);
    while (!rest_.starts_with('"')) {
      if (rest_.empty()) refuse("a quote is not closed");
      const char character = rest_[0];
      rest_.remove_prefix(1);
      pattern.emplace_back(character == '\\' ? read_escape() : static_cast<std::uint8_t>(character));
    }
    rest_.remove_prefix(1);
  }

  std::uint8_t read_escape() {
    constexpr std::string_view kLetters = "\\\"rnt";
    constexpr std::string_view kMeanings = "\\\"\r\n\t";
    if (const auto byte = rest_.starts_with('x') ? hex_byte(rest_.substr(1, 2)) : std::nullopt) {
      rest_.remove_prefix(3);
      return *byte;
    }
    const std::size_t index = rest_.empty() ? std::string_view::npos : kLetters.find(rest_[0]);
    if (index == std::string_view::npos) refuse(R"(a backslash must start \\, \", \r, \n, \t or \xHH)");
    rest_.remove_prefix(1);
    return static_cast<std::uint8_t>(kMeanings[index]);
  }

  std::uint64_t read_size() {
    constexpr std::uint64_t kLargest = std::uint64_t{1} << 50;
    constexpr std::array<std::pair<std::string_view, unsigned>, 8> kShifts{
        {{"", 0}, {"b", 0}, {"k", 10}, {"kib", 10}, {"m", 20}, {"mib", 20}, {"g", 30}, {"gib", 30}}};
    std::string text;
    while (!is_at_end_of_value()) text.append(text.empty() ? "" : " ").append(take_word());
    std::uint64_t count = 0;
    const char* const end = text.data() + text.size();
    std::string unit = to_lower(std::string{std::from_chars(text.data(), end, count).ptr, end});
    if (unit.starts_with(' ')) unit.erase(0, 1);
    for (const auto& [name, shift] : kShifts) {
      if (unit == name && count != 0 && count <= kLargest >> shift) return count << shift;
    }
    refuse(fmt::format("'{}' is no size; write a whole number of bytes, KiB, MiB or GiB, such as 10MiB", text));
  }

  std::string_view rest_;
  std::size_t number_;
};

Format format_of(const std::shared_ptr<const OwnSignature>& signature) {
  return {.name = signature->extension,
          .mime = "application/octet-stream",
          .extensions = signature->extensions,
          .make_validator =
              [signature](Validator::Setting setting) { return std::make_unique<OwnValidator>(setting, signature); },
          .confirm = [signature](Bytes head) { return starts_with_pattern(head, signature->header); },
          .may_be_padded = true};
}

}  // namespace

OwnFormats OwnFormats::parse(std::string_view text) {
  OwnFormats own;
  std::size_t number = 0;
  for (const std::string& line : decode_lines(as_bytes(text))) {
    if (auto signature = SignatureLine{line, ++number}.read())
      own.formats_.push_back(format_of(std::make_shared<const OwnSignature>(std::move(*signature))));
  }
  if (own.formats_.empty()) throw Error("it lists no format", Error::Kind::usage);
  return own;
}

}  // namespace fatinspect::content
