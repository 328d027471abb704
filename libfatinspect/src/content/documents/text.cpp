// Text: its encoding, and whether it goes on across each cluster boundary.
#include <fmt/core.h>

#include <mutex>

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "content/documents/text_habits.hpp"

namespace fatinspect::content::documents {
namespace {

/// A boundary is judged by this many bytes after it, against that many before it.
constexpr std::uint64_t kTextWindow = 1024;
constexpr std::uint64_t kTextMemory = 8192;
constexpr double kMostTextMisfit = 30;

/// Tells the encoding from the bytes as they come, and whether it can hold them.
class Encoding {
 public:
  /// How many bytes at the front of `bytes` are text.
  [[nodiscard]] std::size_t accept(Bytes bytes) {
    for (std::size_t at = 0; at < bytes.size(); ++at) {
      const std::uint8_t byte = bytes[at];
      const bool is_plain = kind_ == Kind::unmarked && missing_ == 0 && byte >= ' ' && byte < 0x80;
      if (is_plain) {
        erased_ = 0;
      } else if (!accept_byte(byte)) {
        return at;
      }
    }
    return bytes.size();
  }

  /// One byte for each character of UTF-16, so that the same measures serve.
  [[nodiscard]] std::string narrow(Bytes bytes) const {
    if (!is_wide()) return std::string{as_text(bytes)};
    std::string text;
    for (; bytes.size() >= 2; bytes = bytes.subspan(2)) {
      const std::uint64_t unit = kind_ == Kind::utf16_le ? little_endian(bytes.first(2)) : big_endian(bytes.first(2));
      text += static_cast<char>(unit < 0x80 ? unit : 0x80 | (unit ^ unit >> 7));
    }
    return text;
  }

  [[nodiscard]] bool is_wide() const { return kind_ == Kind::utf16_le || kind_ == Kind::utf16_be; }
  /// Whether so many characters were UTF-8, and none not, that it is no accident.
  [[nodiscard]] bool is_surely_utf8() const { return sequences_ >= kEnoughSequences && malformed_ == 0; }
  [[nodiscard]] bool has_malformed_utf8() const { return malformed_ != 0; }

 private:
  enum class Kind { at_start, unmarked, marked_utf8, utf16_le, utf16_be };

  static constexpr std::uint64_t kEnoughSequences = 16;
  /// Erased flash reads as 0xFF, which is a letter in some code pages, but never so often in a row.
  static constexpr unsigned kMostErasedBytes = 32;

  bool accept_byte(std::uint8_t byte) {
    if (is_wide()) return accept_half(byte);
    if (kind_ == Kind::at_start) read_mark(byte);
    if (is_wide()) return true;
    erased_ = byte == 0xFF ? erased_ + 1 : 0;
    if (erased_ > kMostErasedBytes || (byte < ' ' && !is_text({&byte, 1}))) return false;
    const bool is_continuation = (byte & 0xC0) == 0x80;
    if (is_continuation && missing_ != 0) {
      if (--missing_ == 0) ++sequences_;
      return true;
    }
    const bool is_lead = byte >= 0xC2 && byte <= 0xF4;
    const bool is_malformed = missing_ != 0 || (byte >= 0x80 && !is_lead);
    missing_ = is_lead ? std::countl_one(byte) - 1 : 0;
    if (is_malformed) ++malformed_;
    return !is_malformed || kind_ != Kind::marked_utf8;
  }

  void read_mark(std::uint8_t byte) {
    mark_ += static_cast<char>(byte);
    if (mark_ == "\xFF\xFE") {
      kind_ = Kind::utf16_le;
    } else if (mark_ == "\xFE\xFF") {
      kind_ = Kind::utf16_be;
    } else if (mark_ == "\xEF\xBB\xBF") {
      kind_ = Kind::marked_utf8;
    } else if (mark_.size() == 3) {
      kind_ = Kind::unmarked;
    }
  }

  bool accept_half(std::uint8_t byte) {
    if (!first_half_) {
      first_half_ = byte;
      return true;
    }
    const std::uint8_t high = kind_ == Kind::utf16_le ? byte : *first_half_;
    const std::uint8_t low = kind_ == Kind::utf16_le ? *first_half_ : byte;
    first_half_.reset();
    const bool is_low_surrogate = (high & 0xFC) == 0xDC;
    if (is_low_surrogate != wants_low_surrogate_) return false;
    wants_low_surrogate_ = (high & 0xFC) == 0xD8;
    return high == 0 ? is_text({&low, 1}) : high != 0xFF || low != 0xFF;
  }

  Kind kind_ = Kind::at_start;
  std::string mark_;
  int missing_ = 0;  // of a character in UTF-8
  std::uint64_t sequences_ = 0;
  std::uint64_t malformed_ = 0;
  unsigned erased_ = 0;
  std::optional<std::uint8_t> first_half_;
  bool wants_low_surrogate_ = false;
};

class Text final : public Copyable<Text> {
 public:
  explicit Text(Setting setting) : Copyable(setting, Proof::structure) {}

  [[nodiscard]] std::string evidence() const override {
    if (boundaries_ == 0) return "it is text throughout";
    return fmt::format("it is text throughout, and runs on across {} of {} cluster boundaries", smooth_boundaries_,
                       boundaries_);
  }

 private:
  /// Learnt when first needed, and then shared by all the copies that try a cluster after the same boundary.
  struct Lesson {
    std::once_flag once;
    std::optional<TextHabits> habits;
  };

  void step(Bytes& input) override {
    const std::uint64_t cluster_bytes = setting().cluster_bytes;
    const std::uint64_t window_end = boundary_ + std::min(kTextWindow, cluster_bytes);
    const std::uint64_t most = lesson_ ? window_end - position() : rest_of_cluster(position(), cluster_bytes);
    const Bytes piece = input.first(std::min<std::uint64_t>(most, input.size()));
    const bool is_all_text = take(input, encoding_.accept(piece)).size() == piece.size();
    if (lesson_ && position() == window_end) judge_boundary();
    if (!lesson_ && is_trusted_) confirm(position());
    if (!is_all_text) return fail();
    if (position() % cluster_bytes != 0) return;
    boundary_ = position();
    was_utf8_ = encoding_.is_surely_utf8();
    lesson_ = std::make_shared<Lesson>();
  }

  void on_finish() override {
    if (position() < setting().size.value_or(0)) return;
    if (lesson_ && position() > boundary_) judge_boundary();
    may_end();
  }

  void judge_boundary() {
    Buffer scratch;
    const std::uint64_t known = std::min(boundary_ - setting().start, kTextMemory);
    std::call_once(lesson_->once,
                   [&] { lesson_->habits.emplace(encoding_.narrow(file().view(boundary_ - known, known, scratch))); });
    add_work(kTextMemory);
    double misfit = lesson_->habits->misfit(encoding_.narrow(look_back(boundary_, kTextWindow, scratch)));
    // Without a mark this is no fault, since programs do append to one file in two encodings.
    if (was_utf8_ && encoding_.has_malformed_utf8()) misfit += kSeam;
    lesson_.reset();
    note_seam(boundary_, static_cast<float>(std::min(misfit, kMostTextMisfit)));
    ++boundaries_;
    if (misfit < kFaintSeam) ++smooth_boundaries_;
    is_trusted_ = misfit < kFaintSeam && worst_seam() < kSeam;
  }

  Encoding encoding_;
  std::uint64_t boundary_ = 0;
  std::shared_ptr<Lesson> lesson_;  // while `boundary_` is not judged
  bool was_utf8_ = false;
  bool is_trusted_ = true;
  std::uint64_t boundaries_ = 0;
  std::uint64_t smooth_boundaries_ = 0;
};

}  // namespace
}  // namespace fatinspect::content::documents

namespace fatinspect::content {

std::unique_ptr<Validator> make_text(Validator::Setting setting) { return std::make_unique<documents::Text>(setting); }

}  // namespace fatinspect::content
