// Bytes that are read once, from front to back. One stream can be stacked on another, as archives are.
#pragma once

#include <optional>
#include <string_view>

#include "content/inflater.hpp"
#include "content/source.hpp"

namespace fatinspect::unpacking {

class ByteStream {
 public:
  ByteStream() = default;
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  virtual ~ByteStream() = default;

  /// What comes next: at least `least` bytes, unless the stream ends before. Valid until the next call.
  [[nodiscard]] Bytes peek(std::size_t least = 1);
  /// Passes over `count` bytes, or all that are left.
  void skip(std::uint64_t count);
  void skip_rest() { skip(~std::uint64_t{0}); }
  [[nodiscard]] std::uint64_t position() const { return position_; }

 private:
  /// Adds bytes to `buffer`. Returns false once there are no more.
  virtual bool refill(Buffer& buffer) = 0;

  Buffer buffer_;
  std::size_t used_ = 0;
  std::uint64_t position_ = 0;
  bool has_ended_ = false;
};

class SourceStream final : public ByteStream {
 public:
  explicit SourceStream(const content::Source& source) : source_(source) {}

 private:
  bool refill(Buffer& buffer) override;

  const content::Source& source_;
  std::uint64_t next_ = 0;
  Buffer scratch_;
};

/// The next bytes of another stream. Without a `size`, they end at the ZIP data descriptor that states their count.
class PartStream final : public ByteStream {
 public:
  PartStream(ByteStream& whole, std::optional<std::uint64_t> size) : whole_(whole), size_(size) {}

  /// Once all is read: whether the other stream held all of it.
  [[nodiscard]] bool is_complete() const { return size_ == taken_; }

 private:
  bool refill(Buffer& buffer) override;

  ByteStream& whole_;
  std::optional<std::uint64_t> size_;
  std::uint64_t taken_ = 0;
};

/// How many more bytes may be unpacked.
struct Allowance {
  std::uint64_t left = 0;

  void spend(std::uint64_t count) { left -= std::min(left, count); }
  [[nodiscard]] bool is_spent() const { return left == 0; }
};

/// What the deflate or gzip data at the front of another stream unpack to. It ends early once `allowance` is spent.
class InflatedStream final : public ByteStream {
 public:
  InflatedStream(ByteStream& packed, content::Inflater::Wrapping wrapping, Allowance& allowance)
      : packed_(packed), wrapping_(wrapping), inflater_(std::in_place, wrapping), allowance_(allowance) {}

  /// Once all is read: whether the data came to their proper end.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  /// Not kept for gzip, whose checksum is part of its data.
  [[nodiscard]] std::uint32_t crc() const { return crc_; }

 private:
  bool refill(Buffer& buffer) override;

  ByteStream& packed_;
  content::Inflater::Wrapping wrapping_;
  std::optional<content::Inflater> inflater_;
  Allowance& allowance_;
  std::uint32_t crc_ = 0;
  bool is_complete_ = false;
};

inline constexpr std::string_view kGzipSignature = "\x1F\x8B\x08";

/// The ZIP record that follows a member whose writer could not go back to its header.
inline constexpr std::string_view kDescriptorSignature = "PK\7\x08";
inline constexpr std::size_t kDescriptorStartBytes =
    12;  ///< the signature, the CRC and the low half of the packed size

}  // namespace fatinspect::unpacking
