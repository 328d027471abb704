#include "image/inflate.hpp"

#include <zlib.h>

#include <limits>
#include <new>

namespace fatinspect {

std::optional<Inflated> inflate_front(Bytes packed, std::span<std::uint8_t> out, DeflateWrapper wrapper) {
  constexpr std::size_t kLongest = std::numeric_limits<uInt>::max();
  if (packed.size() > kLongest || out.size() > kLongest) return {};
  z_stream stream{};
  if (inflateInit2(&stream, wrapper == DeflateWrapper::zlib ? MAX_WBITS : -MAX_WBITS) != Z_OK) throw std::bad_alloc{};
  stream.next_in = const_cast<Bytef*>(packed.data());
  stream.avail_in = static_cast<uInt>(packed.size());
  stream.next_out = out.data();
  stream.avail_out = static_cast<uInt>(out.size());
  const int status = ::inflate(&stream, Z_FINISH);
  inflateEnd(&stream);
  if (status != Z_STREAM_END) return {};
  return Inflated{.taken = packed.size() - stream.avail_in, .given = out.size() - stream.avail_out};
}

std::optional<std::size_t> inflate_block(Bytes packed, std::span<std::uint8_t> out, DeflateWrapper wrapper) {
  const auto inflated = inflate_front(packed, out, wrapper);
  if (!inflated) return {};
  return inflated->given;
}

}  // namespace fatinspect
