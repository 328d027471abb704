// PDF: its syntax between the streams, the streams through their own validators, and the cross-reference table.
#include <bitset>
#include <charconv>
#include <utility>

#include "content/documents/documents.hpp"
#include "content/jpeg/jpeg.hpp"

namespace fatinspect::content {
namespace {

bool is_space(std::uint8_t byte) { return byte == ' ' || byte == '\n' || byte == '\r' || byte == '\t' || byte == '\f'; }
bool is_delimiter(std::uint8_t byte) {
  return std::string_view{"()<>[]{}/%"}.find(static_cast<char>(byte)) != std::string_view::npos;
}

/// A validator that is copied along with its owner.
struct Nested {
  Nested() = default;
  Nested(const Nested& other) : validator(other.validator ? other.validator->clone() : nullptr) {}
  Nested& operator=(const Nested&) = delete;

  std::unique_ptr<Validator> validator;
};

class Pdf final : public Copyable<Pdf> {
 public:
  explicit Pdf(Setting setting) : Copyable(setting, Proof::decode) {}
  [[nodiscard]] std::string evidence() const override { return "its checksums hold"; }

 private:
  enum class Phase { syntax, comment, string, stream_start, stream_head, nested, stream_search, after_end };

  struct Token {
    std::optional<std::uint64_t> number;
    std::uint64_t start = 0;
  };

  void step(Bytes& input) override {
    if (phase_ == Phase::nested) return feed_nested(input);
    if (phase_ == Phase::stream_head) return gather(input, 2) ? choose_nested() : void();
    if (input.empty()) return;
    if (phase_ == Phase::stream_start && input[0] != '\r' && input[0] != '\n') return start_stream();
    const std::uint8_t byte = take(input, 1)[0];
    switch (phase_) {
      case Phase::comment: return read_comment(byte);
      case Phase::string: return read_string(byte);
      case Phase::stream_start: return byte == '\n' ? start_stream() : void();
      case Phase::stream_search: return find_stream_end(byte);
      case Phase::after_end: return read_after_end(byte);
      default: return read_syntax(byte);
    }
  }

  /// A keyword where it belongs vouches for the bytes around it.
  void checkpoint() {
    note_unchecked({checked_to_, position()});
    checked_to_ = position();
    stray_bytes_ = 0;
  }

  void read_syntax(std::uint8_t byte) {
    constexpr std::size_t kLongestWord = 64;
    constexpr unsigned kMostStrayBytes = 8;
    if (!is_space(byte) && !is_delimiter(byte)) {
      if (byte < ' ' && ++stray_bytes_ > kMostStrayBytes) fail();
      if (word_.empty()) word_start_ = position() - 1;
      if (word_.size() < kLongestWord) word_ += static_cast<char>(byte);
      return;
    }
    if (!word_.empty()) read_word();
    word_.clear();
    is_name_ = byte == '/';
    if (phase_ == Phase::stream_start && byte == '\n') start_stream();
    if (byte == '%') phase_ = Phase::comment;
    if (byte == '(') {
      phase_ = Phase::string;
      depth_ = 1;
    }
  }

  void read_word() {
    Token token{.start = word_start_};
    std::uint64_t value = 0;
    const auto parsed = std::from_chars(word_.data(), word_.data() + word_.size(), value);
    if (!is_name_ && parsed.ec == std::errc{} && parsed.ptr == word_.data() + word_.size()) token.number = value;
    if (std::exchange(wants_length_, is_name_ && word_ == "Length")) {
      length_ = token.number;
      length_start_ = token.start;
    }
    if (is_name_ && filter_.empty() && word_.ends_with("Decode") && word_ != "Decode") filter_ = word_;
    if (!is_name_ && !token.number) read_keyword();
    if (token.number && std::exchange(wants_xref_offset_, false) && *token.number < position() && *token.number != 0)
      check_offset(*token.number);
    before_last_ = std::exchange(last_, token);
  }

  void read_keyword() {
    const bool after_two_numbers = last_.number && before_last_.number;
    if (word_ == "obj" && after_two_numbers) {
      starts_.set(before_last_.start % starts_.size());
      length_.reset();
      filter_.clear();
      checkpoint();
    } else if (word_ == "R" && before_last_.start == length_start_) {
      length_.reset();
    } else if (word_ == "stream") {
      checkpoint();
      phase_ = Phase::stream_start;
    } else if (word_ == "xref" || word_ == "startxref") {
      starts_.set(word_start_ % starts_.size());
      wants_xref_offset_ = word_ == "startxref";
      checkpoint();
    } else if (word_ == "n" && after_two_numbers && *before_last_.number < position() && *before_last_.number != 0) {
      check_offset(*before_last_.number);
    } else if (word_ == "endobj" || (word_ == "n" && after_two_numbers) || word_ == "f") {
      checkpoint();
    } else if (word_ == "endstream") {
      fail();
    }
  }

  /// Some writers get offsets wrong, so a miss counts against the reading and does not end it.
  void check_offset(std::uint64_t offset) {
    if (starts_[offset % starts_.size()] || starts_[(offset + 1) % starts_.size()]) return checkpoint();
    weaken(Proof::structure);
    note_seam(position(), (2 * kSeam) * 2 * kSeam);
  }

  void read_comment(std::uint8_t byte) {
    if (word_.size() < 8) word_ += static_cast<char>(byte);
    if (word_ == "%EOF") {
      checkpoint();
      may_end();
      phase_ = Phase::after_end;
    } else if (word_ == "PDF-" && end()) {
      stop();
    } else if (byte == '\n' || byte == '\r') {
      phase_ = Phase::syntax;
    }
    if (phase_ != Phase::comment) word_.clear();
  }

  /// An update, or the second half of a linearized file, may follow.
  void read_after_end(std::uint8_t byte) {
    if (byte == '\r' || byte == '\n') return end() == position() - 1 ? may_end() : void();
    if (is_space(byte)) return;
    if (byte != '%' && byte != 'x' && (byte < '0' || byte > '9')) return stop();
    phase_ = Phase::syntax;
    read_syntax(byte);
  }

  void read_string(std::uint8_t byte) {
    constexpr std::uint64_t kLongestString = 1 << 17;
    if (position() - checked_to_ > kLongestString) return fail();
    if (std::exchange(is_escaped_, !is_escaped_ && byte == '\\')) return;
    depth_ += byte == '(' ? 1 : byte == ')' ? -1 : 0;
    if (depth_ == 0) phase_ = Phase::syntax;
  }

  void start_stream() {
    stream_start_ = position();
    phase_ = (filter_ == "FlateDecode" || filter_ == "DCTDecode") && length_.value_or(2) >= 2 ? Phase::stream_head
                                                                                              : Phase::stream_search;
    matched_ = 0;
    if (phase_ == Phase::stream_search && length_) skip(*length_);
  }

  /// In an encrypted file the filter is named all the same, so the first bytes have to agree.
  void choose_nested() {
    const std::uint64_t head = big_endian(held());
    Setting setting = setting_here();
    setting.start -= 2;
    if (filter_ == "DCTDecode" && head == 0xFFD8) nested_.validator = make_jpeg(setting);
    if (filter_ == "FlateDecode" && (head & 0x8F20) == 0x0800 && head % 31 == 0) nested_.validator = make_zlib(setting);
    phase_ = nested_.validator ? Phase::nested : Phase::stream_search;
    if (nested_.validator) return void(nested_.validator->feed(held(), file()));
    if (length_) return skip(*length_ - 2);
    for (const std::uint8_t byte : held()) find_stream_end(byte);
  }

  void feed_nested(Bytes& input) {
    Validator& nested = *nested_.validator;
    const std::uint64_t work_before = nested.work();
    nested.feed(input, file());
    (void)take(input, nested.position() - position());
    add_work(nested.work() - work_before);
    note_seam(position(), (nested.misfit()) * 2 * kSeam);
    weaken(nested.proof());
    confirm(std::max(stream_start_, nested.sure()));
    if (nested.state() == State::failed || (length_ && position() > stream_start_ + *length_ + 2)) return fail();
    if (nested.state() == State::going) return;
    nested_.validator.reset();
    checked_to_ = position();
    phase_ = Phase::stream_search;
    if (!length_) length_ = position() - stream_start_;
  }

  void find_stream_end(std::uint8_t byte) {
    constexpr std::string_view kEnd = "endstream";
    constexpr std::uint64_t kSlack = 32;
    // After a mismatch, only a last "e" can be the start of the keyword.
    if (matched_ == 7 && byte == 'n') matched_ = 1;
    matched_ = byte == static_cast<std::uint8_t>(kEnd[matched_]) ? matched_ + 1 : byte == 'e' ? 1 : 0;
    if (matched_ == kEnd.size()) {
      checkpoint();
      confirm(position());
      phase_ = Phase::syntax;
    } else if (length_ && position() > stream_start_ + *length_ + kSlack) {
      fail();
    }
  }

  Phase phase_ = Phase::syntax;
  std::string word_;
  std::uint64_t word_start_ = 0;
  bool is_name_ = false;
  Token last_;
  Token before_last_;
  unsigned stray_bytes_ = 0;
  int depth_ = 0;
  bool is_escaped_ = false;
  bool wants_length_ = false;
  bool wants_xref_offset_ = false;
  std::optional<std::uint64_t> length_;
  std::uint64_t length_start_ = 0;
  std::string filter_;
  std::uint64_t stream_start_ = 0;
  std::size_t matched_ = 0;
  std::uint64_t checked_to_ = 0;
  std::bitset<32749> starts_;  // of objects, modulo a prime, so that a copy stays cheap
  Nested nested_;
};

}  // namespace

std::unique_ptr<Validator> make_pdf(Validator::Setting setting) { return std::make_unique<Pdf>(setting); }

}  // namespace fatinspect::content
