// The lines of a text of any size, for a reader that needs only its ASCII.
#pragma once

#include <bit>
#include <functional>
#include <string>
#include <string_view>

#include "fatinspect/types.hpp"

namespace fatinspect {

/// Takes UTF-8, a code page, UTF-16 or UTF-32, with or without a byte-order mark. Other characters than ASCII come out
/// as bytes above 0x7F. A line ends at LF, CR, CRLF or, as `md5sum --zero` has it, NUL.
class LineStream {
 public:
  /// Of a longer line, only so much is passed on. It is twice the longest path of Windows.
  static constexpr std::size_t kLongestLine = std::size_t{64} << 10;

  explicit LineStream(std::function<void(std::string_view)> on_line) : on_line_(std::move(on_line)) {}

  /// Both throw Error if the start shows a file that is no text.
  void add(Bytes bytes);
  void finish();

 private:
  void choose_encoding();
  void decode_pending();
  void split(std::string_view text);

  std::function<void(std::string_view)> on_line_;
  Buffer pending_;        ///< the start, until the encoding is known; then a part of a code unit
  std::size_t unit_ = 0;  ///< bytes in a code unit; 0 until that is known
  std::endian order_ = std::endian::little;
  std::string line_;  ///< the start of a line whose end is still to come
  bool after_return_ = false;
};

}  // namespace fatinspect
