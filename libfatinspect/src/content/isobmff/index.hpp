// The index of a movie or a picture: its tracks, their codecs, and where each sample lies.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "content/isobmff/box.hpp"
#include "content/source.hpp"

namespace fatinspect::content::iso {

enum class Codec : std::uint8_t { unknown, h264, hevc, av1, prores, jpeg, mpeg4, h263, aac, amr, pcm, gpmf, text };

/// What it takes to find the running number in a slice header: frame_num in H.264, the order count in HEVC.
struct SliceLayout {
  std::uint8_t number_bits = 0;  ///< 0 if the parameter sets are unknown
  std::uint8_t extra_header_bits = 0;
  bool has_colour_plane = false;
  bool has_output_flag = false;
};

struct CodecSettings {
  Codec codec = Codec::unknown;
  Buffer entry;          ///< the body of the sample entry; empty for a picture's items
  std::string format;    ///< the entry's type, such as "avc1"
  Buffer configuration;  ///< the body of avcC, hvcC, av1C or esds
  std::uint16_t width = 0;
  std::uint16_t height = 0;
  std::uint8_t length_bytes = 4;  ///< in front of each NAL unit
  SliceLayout slices;
  std::uint16_t channels = 0;
  std::uint8_t pcm_bytes = 0;  ///< of one value
  bool is_big_endian = false;
};

struct Track {
  enum class Kind : std::uint8_t { video, sound, other };

  std::uint32_t id = 0;
  Kind kind = Kind::other;
  std::uint32_t timescale = 0;    ///< ticks in a second
  std::uint64_t ticks = 0;        ///< the length of all samples so far
  std::uint16_t first_codec = 0;  ///< in Index::codecs
  std::uint16_t codec_count = 0;
  /// For fragments that don't give their own.
  std::uint32_t default_description = 1;
  std::uint32_t default_ticks = 0;
  std::uint32_t default_size = 0;
};

/// Sound with samples of one size, such as PCM, has one of these for each chunk.
struct Sample {
  std::uint64_t offset = 0;  ///< in the file
  std::uint32_t size = 0;
  float seconds = 0;        ///< when it is decoded
  std::uint16_t codec = 0;  ///< in Index::codecs
  std::uint16_t track = 0;  ///< in Index::tracks

  [[nodiscard]] std::uint64_t end() const { return offset + size; }
};

struct Index {
  std::vector<Track> tracks;
  std::vector<std::shared_ptr<const CodecSettings>> codecs;
  std::vector<Sample> samples;  ///< after put_in_order(): by offset, none empty, and no two overlapping
  bool is_fragmented = false;
  bool is_compressed = false;  ///< QuickTime's cmov, which is not read

  [[nodiscard]] const CodecSettings& settings_of(const Sample& sample) const { return *codecs[sample.codec]; }
  [[nodiscard]] std::uint64_t end() const { return samples.empty() ? 0 : samples.back().end(); }
  [[nodiscard]] double seconds() const;
  /// The number of the first sample that ends after `position`.
  [[nodiscard]] std::size_t sample_at(std::uint64_t position) const;
  /// Sorts the samples from number `first` on. Returns how many ran into the next one, and were cut short.
  std::size_t put_in_order(std::size_t first = 0);
};

/// Enough for a day of video with sound, in 200 MB.
inline constexpr std::size_t kMostSamples = std::size_t{1} << 23;
inline constexpr std::size_t kMostTracks = 256;
inline constexpr std::size_t kMostCodecs = 1024;

// Each of these adds to `index`, and returns false if the box is damaged. They take the body of a box. `base` is where
// the ISO file starts, which is not 0 inside another file.

[[nodiscard]] bool read_movie(Bytes moov, std::uint64_t base, Index& index);
/// `position` is that of the moof box's header.
[[nodiscard]] bool read_fragment(Bytes moof, std::uint64_t position, std::uint64_t base, Index& index);
/// The items of a HEIC or AVIF picture.
[[nodiscard]] bool read_items(Bytes meta, std::uint64_t base, Index& index);

/// The number in a moof box that counts the fragments.
[[nodiscard]] std::uint32_t sequence_number(Bytes moof);
/// Where a picture's Exif item lies.
[[nodiscard]] std::optional<Span> find_exif_item(Bytes meta);
[[nodiscard]] CodecSettings read_sample_entry(const Box& entry, Track::Kind kind);
/// Takes the codec from an avcC, hvcC or av1C box.
void read_configuration(const Box& box, CodecSettings& settings);

}  // namespace fatinspect::content::iso
