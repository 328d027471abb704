// Tells which bytes a repair could help.
#include "recovery/repair/repair.hpp"

namespace fatinspect::repair {
namespace {

/// Whether the length at `at` is followed by the first slice of a picture, of a type that cameras write.
bool starts_picture(Bytes bytes, std::uint64_t at, Codec codec) {
  // H.264: plain and IDR slices at each priority. HEVC: trailing, IDR and clean access pictures.
  constexpr std::array<std::uint8_t, 7> kH264Headers{0x01, 0x21, 0x41, 0x61, 0x25, 0x45, 0x65};
  constexpr std::array<std::uint8_t, 5> kHevcHeaders{0x00, 0x02, 0x26, 0x28, 0x2A};
  constexpr std::uint8_t kIsFirst = 0x80;
  const Bytes head = content::iso::part(bytes, at, kLengthBytes + 3);
  if (head.size() < kLengthBytes + 3 || head[0] != 0) return false;
  const Bytes unit = head.subspan(kLengthBytes);
  if (codec == Codec::h264) return unit[1] >= kIsFirst && std::ranges::count(kH264Headers, unit[0]) != 0;
  return unit[1] == 1 && unit[2] >= kIsFirst && std::ranges::count(kHevcHeaders, unit[0]) != 0;
}

/// Whether another slice with the same `header` starts at `end`, or another such picture after a little sound.
bool has_successor(Bytes bytes, std::uint64_t end, std::uint8_t header, Codec codec) {
  constexpr std::uint64_t kSoundBytes = 8 << 10;
  for (std::uint64_t at = end; at < end + kSoundBytes && at + kLengthBytes < bytes.size(); ++at) {
    if (bytes[at] != 0 || bytes[at + kLengthBytes] != header) continue;
    // Few lengths in noise are as short as those of true frames.
    if (at == end ||
        (starts_picture(bytes, at, codec) && big_endian(bytes.subspan(at, kLengthBytes)) < kFrameWindowBytes / 4))
      return true;
  }
  return false;
}

unsigned count_pictures(Bytes bytes, Codec codec, unsigned enough) {
  constexpr std::uint64_t kLeastSliceBytes = 8;
  // Enough to rule out code and tables, which are full of zeros.
  constexpr std::uint64_t kCheckedBytes = 512;
  // Noise has some dozens in a window.
  constexpr unsigned kMostLongLengths = 1024;
  const std::string_view text = as_text(bytes);
  unsigned count = 0;
  unsigned long_lengths = 0;
  for (std::size_t at = text.find('\0'); at != std::string_view::npos && count < enough; at = text.find('\0', at + 1)) {
    if (!starts_picture(bytes, at, codec)) continue;
    const std::uint64_t size = big_endian(bytes.subspan(at, kLengthBytes));
    const std::uint64_t end = at + kLengthBytes + size;
    if (size < kLeastSliceBytes || end > bytes.size()) continue;
    const Bytes head = bytes.subspan(at + kLengthBytes, std::min(size, kCheckedBytes));
    if (is_zero(head.subspan(head.size() / 2)) || !is_escaped(head)) continue;
    // Noise gives a short length with such a header once in 5 MB, and a long one far more often.
    if (size > UINT16_MAX && (++long_lengths > kMostLongLengths || !has_successor(bytes, end, head[0], codec)))
      continue;
    ++count;
    at = end - 1;
  }
  return count;
}

}  // namespace

std::optional<Span> find_unindexed_media(const Source& file) {
  const Outline outline = read_outline(file);
  if (!outline.media || outline.media->from == outline.media->to || outline.has_items) return {};
  if (!outline.index) return outline.media;
  const std::uint64_t index_bytes = outline.index->to - outline.index->from;
  if (index_bytes > content::iso::kLargestIndexBytes) return {};
  Buffer scratch;
  content::iso::Index index;
  const bool is_whole = content::iso::read_movie(file.view(outline.index->from, index_bytes, scratch), 0, index);
  if (is_whole && (index.is_fragmented || index.is_compressed || !index.samples.empty())) return {};
  return outline.media;
}

bool holds_frames(Bytes bytes) {
  // Noise reaches four in one window of a hundred, and eight in one of ten million.
  constexpr unsigned kEnough = 8;
  if (is_uniform(bytes)) return false;
  return count_pictures(bytes, Codec::h264, kEnough) == kEnough ||
         count_pictures(bytes, Codec::hevc, kEnough) == kEnough;
}

bool starts_with_frames(const Source& file, Span media) {
  // Room for a reserved header, or for damage.
  constexpr std::uint64_t kWindows = 4;
  const std::uint64_t end = std::min(media.to, media.from + kWindows * kFrameWindowBytes);
  Buffer scratch;
  for (std::uint64_t at = media.from; at < end; at += kFrameWindowBytes) {
    if (holds_frames(file.view(at, std::min(kFrameWindowBytes, end - at), scratch))) return true;
  }
  return find_settings_in_stream(file, media, Codec::jpeg).has_value();
}

}  // namespace fatinspect::repair
