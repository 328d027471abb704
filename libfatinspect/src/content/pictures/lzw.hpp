// Follows the LZW codes of GIF and TIFF. Only the lengths of the strings are kept, which is enough to count the output.
#pragma once

#include <array>

#include "fatinspect/types.hpp"

namespace fatinspect::content {

class Lzw {
 public:
  /// TIFF packs codes from the highest bit, widens them one code early, and has to clear a full table.
  enum class Dialect { gif, tiff };
  enum class State { going, ended, failed };

  /// `root_bits` is from 1 to 11.
  Lzw(Dialect dialect, unsigned root_bits);

  /// Returns how many bytes it used, which is all of them while it is going.
  std::size_t run(Bytes input);

  [[nodiscard]] State state() const { return state_; }
  [[nodiscard]] std::uint64_t produced() const { return produced_; }
  [[nodiscard]] std::uint64_t clears() const { return clears_; }

 private:
  static constexpr unsigned kWidest = 12;
  static constexpr unsigned kTableSize = 1U << kWidest;

  void read_code(unsigned code);
  void clear();

  Dialect dialect_;
  unsigned root_bits_;
  State state_ = State::going;
  std::array<std::uint16_t, kTableSize> lengths_{};
  unsigned next_ = 0;
  unsigned width_ = 0;
  unsigned last_length_ = 0;
  std::uint32_t bits_ = 0;
  unsigned ready_ = 0;
  std::uint64_t produced_ = 0;
  std::uint64_t clears_ = 0;
};

}  // namespace fatinspect::content
