#include "content/inflater.hpp"

#include <zlib.h>

#include <array>
#include <new>

namespace fatinspect::content {

Inflater::Inflater(Wrapping wrapping) : stream_(std::make_unique<z_stream>()) {
  const int window = wrapping == Wrapping::none ? -MAX_WBITS : wrapping == Wrapping::zlib ? MAX_WBITS : MAX_WBITS + 16;
  if (inflateInit2(stream_.get(), window) != Z_OK) throw std::bad_alloc{};
}

Inflater::Inflater(const Inflater& other) : stream_(std::make_unique<z_stream>()) {
  if (inflateCopy(stream_.get(), other.stream_.get()) != Z_OK) throw std::bad_alloc{};
}

Inflater::~Inflater() { inflateEnd(stream_.get()); }

Inflater::Result Inflater::run(Bytes input, const std::function<bool(Bytes)>& accept) {
  std::array<std::uint8_t, 32768> output;
  stream_->next_in = const_cast<std::uint8_t*>(input.data());
  stream_->avail_in = static_cast<uInt>(input.size());
  Result result;
  do {
    stream_->next_out = output.data();
    stream_->avail_out = static_cast<uInt>(output.size());
    const int status = inflate(stream_.get(), Z_NO_FLUSH);
    const Bytes produced{output.data(), output.size() - stream_->avail_out};
    result.produced += produced.size();
    if (status == Z_STREAM_END) result.outcome = Outcome::ended;
    if ((status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) || (accept && !accept(produced)))
      result.outcome = Outcome::failed;
  } while (result.outcome == Outcome::more && stream_->avail_out == 0);
  result.used = input.size() - stream_->avail_in;
  return result;
}

}  // namespace fatinspect::content
