// Single frames of video, read without an index.
#pragma once

#include "content/source.hpp"
#include "recovery/repair/syntax.hpp"

namespace fatinspect::repair {

using content::Source;
using content::Span;

/// In front of each NAL unit. The format allows fewer, which no recorder uses.
inline constexpr std::size_t kLengthBytes = 4;
/// A key frame of 8K video takes about a third of this. So every length starts with a byte of 0.
inline constexpr std::uint32_t kLargestFrameBytes = (1U << 24) - 1;
/// Twice the size of a parameter set with every scaling list spelt out.
inline constexpr std::uint32_t kLargestParameterSet = 4096;

struct Frame {
  std::uint64_t offset = 0;
  std::uint32_t size = 0;
  Slice slice;  ///< the first; `fits` speaks for them all
  bool ends_in_zeros = false;

  [[nodiscard]] std::uint64_t end() const { return offset + size; }
};

/// Reading is bounded by a multiple of the bytes there are, however often a search goes over them.
class Budget {
 public:
  explicit Budget(std::uint64_t bytes) : left_(bytes) {}

  void spend(std::uint64_t bytes) { left_ -= std::min(left_, bytes); }
  [[nodiscard]] bool is_spent() const { return left_ == 0; }

 private:
  std::uint64_t left_;
};

class FrameReader {
 public:
  virtual ~FrameReader() = default;

  /// The position of the next bytes before `limit` that look like the start of a frame or a file, or else `limit`.
  [[nodiscard]] virtual std::uint64_t next_candidate(std::uint64_t from, std::uint64_t limit) = 0;
  [[nodiscard]] virtual std::optional<Frame> read(std::uint64_t position) = 0;
  /// Goes on with the settings that the frame brings. Returns false if its pictures have another size.
  [[nodiscard]] virtual bool adopt(const Frame& frame) = 0;
};

struct PictureSize {
  std::uint32_t width = 0;
  std::uint32_t height = 0;

  bool operator==(const PictureSize&) const = default;
};

// Frames end at `end` or before.
[[nodiscard]] std::unique_ptr<FrameReader> make_nal_reader(const Source& file, std::uint64_t end, const Syntax& syntax,
                                                           Budget& budget);
[[nodiscard]] std::unique_ptr<FrameReader> make_jpeg_reader(const Source& file, std::uint64_t end, Budget& budget);

/// Of the JPEG picture at `position`.
[[nodiscard]] std::optional<PictureSize> read_jpeg_size(const Source& file, std::uint64_t position);

/// The position of the next length that is followed by a unit that `syntax` knows, or by `ftyp`. Else `range.to`.
[[nodiscard]] std::uint64_t find_unit(const Source& file, Span range, const Syntax& syntax, Buffer& scratch);

/// Whether there is no run of zeros in a unit that the escaping of start codes rules out.
[[nodiscard]] bool is_escaped(Bytes unit);

}  // namespace fatinspect::repair
