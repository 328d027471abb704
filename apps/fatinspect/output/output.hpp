// Buffered output, to the standard stream or to anything else.
#pragma once

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cstring>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "fatinspect/types.hpp"

namespace fatinspect::app {

/// Thrown when the reader of standard output has gone.
struct ClosedPipe : std::exception {};

/// The parameters of an ANSI colour sequence.
struct Style {
  std::string_view code;
};

namespace style {
inline constexpr Style kPlain{};
inline constexpr Style kTitle{"1"};
inline constexpr Style kFaint{"2"};
inline constexpr Style kName{"36"};
inline constexpr Style kDirectory{"1;34"};
inline constexpr Style kBad{"31"};
inline constexpr Style kDoubt{"33"};
inline constexpr Style kGood{"32"};
}  // namespace style

class Output {
 public:
  using Sink = std::function<void(std::string_view)>;

  /// The most that reserve() can give.
  static constexpr std::size_t kCapacity = std::size_t{64} << 10;

  explicit Output(Sink sink, bool colour = false) : sink_(std::move(sink)), colour_(colour), buffer_(new Storage) {}

  [[nodiscard]] bool has_colour() const { return colour_; }

  /// Room for `count` characters; commit() says where they ended.
  [[nodiscard]] char* reserve(std::size_t count) {
    if (count > kCapacity - used_) flush();
    return buffer_->data() + used_;
  }
  void commit(const char* end) { used_ = static_cast<std::size_t>(end - buffer_->data()); }

  Output& operator<<(char character) {
    *reserve(1) = character;
    ++used_;
    return *this;
  }
  /// For the program's own text. Text from an image goes through untrusted() or a writer that escapes it.
  [[gnu::always_inline]] Output& operator<<(std::string_view text) {
    if (text.size() > kCapacity - used_) return put_long(text);
    if (!text.empty()) std::memcpy(buffer_->data() + used_, text.data(), text.size());
    used_ += text.size();
    return *this;
  }
  Output& number(std::uint64_t value) {
    constexpr std::size_t kMostDigits = 20;
    char* at = reserve(kMostDigits);
    // Dividing is quicker in 32 bits, where nearly all numbers fit.
    const auto narrow = static_cast<std::uint32_t>(value);
    commit(narrow == value ? std::to_chars(at, at + kMostDigits, narrow).ptr
                           : std::to_chars(at, at + kMostDigits, value).ptr);
    return *this;
  }
  Output& bytes(Bytes data) {
    return *this << std::string_view{reinterpret_cast<const char*>(data.data()), data.size()};
  }
  Output& spaces(std::size_t count);

  /// Writes `text` with its control characters spelt out.
  Output& untrusted(std::string_view text, Style style = {});
  Output& begin(Style style);
  Output& end(Style style);

  /// One line, all of which is treated as untrusted.
  template <typename... Args>
  void line(fmt::format_string<Args...> format, Args&&... arguments) {
    untrusted(fmt::vformat(format, fmt::make_format_args(arguments...))) << '\n';
  }

  void flush();

 private:
  Output& put_long(std::string_view text);

  Sink sink_;
  bool colour_;
  using Storage = std::array<char, kCapacity>;
  std::unique_ptr<Storage> buffer_;  // not cleared, so that a short output touches few pages
  std::size_t used_ = 0;
};

/// Throws ClosedPipe, or Error when the write fails.
void write_standard_output(std::string_view bytes);

/// "1 file", "2 files".
[[nodiscard]] std::string counted(std::uint64_t count, std::string_view noun, std::string_view plural = {});

/// "7" or "7-9".
[[nodiscard]] std::string span_text(std::uint64_t first, std::uint64_t count);

}  // namespace fatinspect::app
