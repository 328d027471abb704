// What an index says of a recording apart from its samples, and where else that can be found.
#pragma once

#include <string>

#include "recovery/repair/aac.hpp"
#include "recovery/repair/frames.hpp"

namespace fatinspect::repair {

/// What describes a track's codec in stsd.
struct SampleEntry {
  std::string type;
  Buffer body;
};

struct VideoSettings {
  Codec codec = Codec::unknown;
  SampleEntry entry;
  PictureSize size;
  std::vector<Buffer> parameter_sets;
};

struct SoundSettings {
  SampleEntry entry;
  std::uint32_t rate = 0;
  std::optional<AacFormat> aac;     ///< absent for PCM
  content::iso::CodecSettings pcm;  ///< the layout of its values
  std::uint32_t chunk_bytes = 0;    ///< of PCM, if all chunks have one size

  [[nodiscard]] std::uint32_t pcm_frame_bytes() const { return std::uint32_t{pcm.channels} * pcm.pcm_bytes; }
};

struct FrameRate {
  std::uint32_t timescale = 0;  ///< ticks in a second
  std::uint32_t frame_ticks = 0;

  [[nodiscard]] double frames_a_second() const { return static_cast<double>(timescale) / frame_ticks; }
};

/// The settings of a whole recording, which a cut one may share.
struct Model {
  std::string name;
  VideoSettings video;
  std::optional<SoundSettings> sound;
  std::optional<FrameRate> rate;
  std::uint64_t mean_frame_bytes = 0;
  Buffer opening;  ///< see read_opening()
};

/// The top level of an ISO file.
struct Outline {
  std::optional<Span> index;  ///< the body of moov, if all of it is there
  std::optional<Span> media;  ///< the body of the first mdat; to the end of the file if its size was not written
  bool has_items = false;     ///< as a HEIC picture has
};

[[nodiscard]] Outline read_outline(const Source& file);

/// Absent unless the file has an index with a track of H.264, HEVC or Motion JPEG.
[[nodiscard]] std::optional<Model> read_model(const Source& file, std::string name);

/// From the parameter sets that many cameras put in front of each key frame, or from the first JPEG picture.
[[nodiscard]] std::optional<VideoSettings> find_settings_in_stream(const Source& file, Span media, Codec codec);

/// The units in front of the first slice of the frame at `position`, in which an encoder may name its options.
[[nodiscard]] Buffer read_opening(const Source& file, std::uint64_t position, Codec codec);

/// Null for Motion JPEG, and where the parameter sets can't be read.
[[nodiscard]] std::unique_ptr<Syntax> syntax_of(const VideoSettings& video);

/// `config` is the AudioSpecificConfig.
[[nodiscard]] SoundSettings make_aac_settings(AacFormat format, Bytes config);

}  // namespace fatinspect::repair
