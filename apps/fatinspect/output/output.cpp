#include "output/output.hpp"

#include <utility>

#include "fatinspect/text.hpp"
#include "output/plain_text.hpp"
#include "platform/console.hpp"

namespace fatinspect::app {

Output& Output::spaces(std::size_t count) {
  for (; count > 0; --count) *this << ' ';
  return *this;
}

Output& Output::untrusted(std::string_view text, Style style) {
  begin(style);
  if (is_plain(text)) {
    *this << text;
  } else {
    *this << printable(text);
  }
  return end(style);
}

Output& Output::begin(Style style) {
  return colour_ && !style.code.empty() ? *this << "\x1B[" << style.code << 'm' : *this;
}

Output& Output::end(Style style) { return colour_ && !style.code.empty() ? *this << "\x1B[0m" : *this; }

void Output::flush() {
  if (used_ != 0) sink_({buffer_->data(), std::exchange(used_, 0)});
}

Output& Output::put_long(std::string_view text) {
  flush();
  if (text.size() < kCapacity) return *this << text;
  sink_(text);
  return *this;
}

void write_standard_output(std::string_view bytes) {
  const std::error_code error = console::write(console::Stream::out, bytes);
  if (error == std::errc::broken_pipe) throw ClosedPipe{};
  if (error) throw Error("cannot write to standard output: " + error.message());
}

std::string counted(std::uint64_t count, std::string_view noun, std::string_view plural) {
  if (count != 1 && !plural.empty()) return fmt::format("{} {}", count, plural);
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string span_text(std::uint64_t first, std::uint64_t count) {
  return count <= 1 ? std::to_string(first) : fmt::format("{}-{}", first, first + count - 1);
}

}  // namespace fatinspect::app
