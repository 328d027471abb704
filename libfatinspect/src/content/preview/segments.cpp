#include "content/preview/segments.hpp"

namespace fatinspect::content::preview {

std::vector<Segment> segments_to_scan(const Source& file, Span span) {
  // A depth map in XMP takes a segment for each 64 KiB.
  constexpr unsigned kMostSteps = 1024;
  std::vector<Segment> segments;
  Buffer scratch;
  std::uint64_t position = span.from;
  for (unsigned step = 0; step < kMostSteps; ++step) {
    const Bytes head = file.view(position, Segment::kHeader, scratch);
    if (head.size() < Segment::kHeader || head[0] != 0xFF) break;
    if (head[1] == 0xFF) {
      ++position;
      continue;
    }
    const Span body{position + Segment::kHeader, position + 2 + big_endian(head.subspan(2))};
    if (body.to < body.from || body.to > span.to) break;
    segments.push_back({head[1], body});
    if (head[1] == kScanMarker) return segments;
    position = body.to;
  }
  return {};
}

std::optional<JpegPicture> JpegPicture::read(const Source& file, Span span) {
  constexpr std::uint8_t kBaselineMarker = 0xC0;
  constexpr std::uint8_t kProgressiveMarker = 0xC2;
  Buffer scratch;
  if (span.to > file.size() || !holds(file.view(span.from, 2, scratch), 0, "\xFF\xD8")) return {};
  std::vector<Segment> segments = segments_to_scan(file, {span.from + 2, span.to});
  const auto header = std::ranges::find_if(
      segments, [](const Segment& one) { return one.marker >= kBaselineMarker && one.marker <= kProgressiveMarker; });
  if (header == segments.end()) return {};
  std::optional<jpeg::Frame> frame =
      jpeg::Frame::read(header->marker, file.view(header->body.from, header->body.to - header->body.from, scratch));
  if (!frame || frame->coding == jpeg::Coding::other || frame->precision != 8 || frame->height == 0) return {};
  return JpegPicture{span, std::move(*frame), std::move(segments)};
}

std::optional<Span> JpegPicture::find(const Source& file, std::uint8_t marker, std::string_view name) const {
  Buffer scratch;
  for (const Segment& segment : segments) {
    const Span rest{segment.body.from + name.size(), segment.body.to};
    if (segment.marker == marker && rest.from <= rest.to &&
        holds(file.view(segment.body.from, name.size(), scratch), 0, name))
      return rest;
  }
  return {};
}

}  // namespace fatinspect::content::preview
