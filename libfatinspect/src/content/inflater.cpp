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
  return inflate_with(Z_NO_FLUSH, input, accept);
}

Inflater::Result Inflater::run_to_block(Bytes input, const std::function<bool(Bytes)>& accept) {
  return inflate_with(Z_BLOCK, input, accept);
}

Inflater::Result Inflater::inflate_with(int flush, Bytes input, const std::function<bool(Bytes)>& accept) {
  constexpr int kAfterLastBlock = 64;  // flags in z_stream::data_type
  constexpr int kBetweenBlocks = 128;
  bool is_between_blocks = false;
  std::array<std::uint8_t, 32768> output;
  stream_->next_in = const_cast<std::uint8_t*>(input.data());
  stream_->avail_in = static_cast<uInt>(input.size());
  Result result;
  do {
    stream_->next_out = output.data();
    stream_->avail_out = static_cast<uInt>(output.size());
    const int status = inflate(stream_.get(), flush);
    const Bytes produced{output.data(), output.size() - stream_->avail_out};
    result.produced += produced.size();
    if (status == Z_STREAM_END) result.outcome = Outcome::ended;
    if ((status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) || (accept && !accept(produced)))
      result.outcome = Outcome::failed;
    is_between_blocks = flush == Z_BLOCK && (stream_->data_type & kBetweenBlocks) != 0;
    result.is_before_block = is_between_blocks && (stream_->data_type & kAfterLastBlock) == 0;
    if (is_between_blocks && !result.is_before_block) result.is_past_last_block = true;
  } while (result.outcome == Outcome::more && !result.is_before_block &&
           (stream_->avail_out == 0 || is_between_blocks));
  result.used = input.size() - stream_->avail_in;
  return result;
}

}  // namespace fatinspect::content
