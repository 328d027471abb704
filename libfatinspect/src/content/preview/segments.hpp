// The marked segments of a JPEG picture that lies somewhere in a file.
#pragma once

#include "content/jpeg/frame.hpp"
#include "content/source.hpp"

namespace fatinspect::content::preview {

inline constexpr std::uint8_t kHuffmanMarker = 0xC4;
inline constexpr std::uint8_t kScanMarker = 0xDA;
inline constexpr std::uint8_t kQuantisationMarker = 0xDB;
inline constexpr std::uint8_t kRestartIntervalMarker = 0xDD;
inline constexpr std::uint8_t kExifMarker = 0xE1;
inline constexpr std::uint8_t kMpfMarker = 0xE2;
inline constexpr std::uint8_t kAdobeMarker = 0xEE;

struct Segment {
  /// The marker and the length.
  static constexpr std::uint64_t kHeader = 4;

  std::uint8_t marker = 0;
  Span body;
};

/// Those that follow each other in `span`, up to and including the header of a scan. Empty if they lead to none.
[[nodiscard]] std::vector<Segment> segments_to_scan(const Source& file, Span span);

/// A picture that browsers decode: Huffman-coded blocks of 8-bit samples.
struct JpegPicture {
  Span span;
  jpeg::Frame frame;
  std::vector<Segment> segments;  ///< up to its first scan

  [[nodiscard]] static std::optional<JpegPicture> read(const Source& file, Span span);

  [[nodiscard]] std::uint64_t size() const { return span.to - span.from; }
  [[nodiscard]] std::uint64_t pixels() const { return std::uint64_t{frame.width} * frame.height; }
  /// What follows `name` in the first segment that has `marker` and starts with it.
  [[nodiscard]] std::optional<Span> find(const Source& file, std::uint8_t marker, std::string_view name) const;
};

}  // namespace fatinspect::content::preview
