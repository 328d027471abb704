#include "content/pictures/lzw.hpp"

#include <algorithm>

namespace fatinspect::content {

Lzw::Lzw(Dialect dialect, unsigned root_bits) : dialect_(dialect), root_bits_(root_bits) {
  std::fill_n(lengths_.begin(), 1U << root_bits, std::uint16_t{1});
  clear();
}

void Lzw::clear() {
  next_ = (1U << root_bits_) + 2;
  width_ = root_bits_ + 1;
  last_length_ = 0;
}

std::size_t Lzw::run(Bytes input) {
  std::size_t used = 0;
  while (used < input.size() && state_ == State::going) {
    const std::uint32_t byte = input[used++];
    bits_ = dialect_ == Dialect::gif ? bits_ | byte << ready_ : bits_ << 8 | byte;
    ready_ += 8;
    while (ready_ >= width_ && state_ == State::going) {
      ready_ -= width_;
      const unsigned code = (dialect_ == Dialect::gif ? bits_ : bits_ >> ready_) & ((1U << width_) - 1);
      if (dialect_ == Dialect::gif) bits_ >>= width_;
      read_code(code);
    }
  }
  return used;
}

void Lzw::read_code(unsigned code) {
  // Some TIFF writers clear late, and libtiff bears with this many codes.
  constexpr unsigned kMostOverdue = 1024;
  const unsigned clear_code = 1U << root_bits_;
  if (code == clear_code) {
    ++clears_;
    return clear();
  }
  if (code == clear_code + 1) {
    state_ = State::ended;
    return;
  }
  if (last_length_ != 0) {
    if (next_ < kTableSize) lengths_[next_] = static_cast<std::uint16_t>(last_length_ + 1);
    if (next_ < kTableSize || dialect_ == Dialect::tiff) ++next_;
  }
  if (code >= next_ || next_ > kTableSize + kMostOverdue) {
    state_ = State::failed;
    return;
  }
  last_length_ = lengths_[code];
  produced_ += last_length_;
  if (next_ + (dialect_ == Dialect::tiff ? 1 : 0) >= 1U << width_ && width_ < kWidest) ++width_;
}

}  // namespace fatinspect::content
