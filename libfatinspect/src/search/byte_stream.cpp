#include "search/byte_stream.hpp"

#include <zlib.h>

namespace fatinspect::unpacking {
namespace {

/// Enough to tell a file's format by. Most files are read no further.
constexpr std::uint64_t kFirstRead = 4096;
constexpr std::uint64_t kLaterReads = std::uint64_t{64} << 10;
/// Deflate expands at most 1,032 times, so one step adds at most 4 MiB to a buffer.
constexpr std::size_t kPackedStep = 4096;

void append(Buffer& buffer, Bytes bytes) { buffer.insert(buffer.end(), bytes.begin(), bytes.end()); }

/// Where `bytes` hold the descriptor of a member of which `taken` bytes came before them.
std::optional<std::size_t> find_descriptor(Bytes bytes, std::uint64_t taken) {
  const std::string_view text = as_text(bytes);
  for (std::size_t at = text.find(kDescriptorSignature);
       at != std::string_view::npos && at + kDescriptorStartBytes <= text.size();
       at = text.find(kDescriptorSignature, at + 1)) {
    const auto stated = load_le<std::uint32_t>(&bytes[at + kDescriptorStartBytes - sizeof(std::uint32_t)]);
    if (stated == static_cast<std::uint32_t>(taken + at)) return at;
  }
  return {};
}

}  // namespace

Bytes ByteStream::peek(std::size_t least) {
  while (buffer_.size() - used_ < least && !has_ended_) {
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(used_));
    used_ = 0;
    has_ended_ = !refill(buffer_);
  }
  return Bytes{buffer_}.subspan(used_);
}

void ByteStream::skip(std::uint64_t count) {
  while (count != 0) {
    const std::size_t step = std::min<std::uint64_t>(count, peek().size());
    if (step == 0) return;
    used_ += step;
    position_ += step;
    count -= step;
  }
}

bool SourceStream::refill(Buffer& buffer) {
  const Bytes bytes = source_.view(next_, next_ == 0 ? kFirstRead : kLaterReads, scratch_);
  append(buffer, bytes);
  next_ += bytes.size();
  return !bytes.empty();
}

bool PartStream::refill(Buffer& buffer) {
  if (is_complete()) return false;
  Bytes bytes = whole_.peek(kDescriptorStartBytes);
  bytes = bytes.first(std::min<std::uint64_t>(bytes.size(), kLaterReads));
  if (!size_) {
    if (const auto at = find_descriptor(bytes, taken_)) {
      size_ = taken_ + *at;
    } else if (bytes.size() >= kDescriptorStartBytes) {
      bytes = bytes.first(bytes.size() - (kDescriptorStartBytes - 1));
    }
  }
  if (size_) bytes = bytes.first(std::min<std::uint64_t>(bytes.size(), *size_ - taken_));
  append(buffer, bytes);
  taken_ += bytes.size();
  whole_.skip(bytes.size());
  return !bytes.empty();
}

bool InflatedStream::refill(Buffer& buffer) {
  using content::Inflater;
  const Bytes packed = packed_.peek();
  if (packed.empty() || allowance_.is_spent()) return false;
  const bool is_gzip = wrapping_ == Inflater::Wrapping::gzip;
  const auto result = inflater_->run(packed.first(std::min(packed.size(), kPackedStep)), [&](Bytes bytes) {
    append(buffer, bytes);
    if (!is_gzip) crc_ = static_cast<std::uint32_t>(::crc32(crc_, bytes.data(), static_cast<uInt>(bytes.size())));
    allowance_.spend(bytes.size());
    return !allowance_.is_spent();
  });
  packed_.skip(result.used);
  if (result.outcome != Inflater::Outcome::ended) return result.outcome == Inflater::Outcome::more;
  // Files that were joined together unpack as one.
  if (is_gzip && holds(packed_.peek(kGzipSignature.size()), 0, kGzipSignature)) {
    inflater_.emplace(wrapping_);
    return true;
  }
  is_complete_ = true;
  return false;
}

}  // namespace fatinspect::unpacking
