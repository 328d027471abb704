// Sound, and video that is not in ISO boxes.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content {

[[nodiscard]] std::unique_ptr<Validator> make_wav(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_avi(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_mp3(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_flac(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_ogg(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_matroska(Validator::Setting setting);
/// Packets of 188 bytes.
[[nodiscard]] std::unique_ptr<Validator> make_ts(Validator::Setting setting);
/// Packets of 192 bytes, each after its arrival time.
[[nodiscard]] std::unique_ptr<Validator> make_m2ts(Validator::Setting setting);

[[nodiscard]] bool starts_wav(Bytes head);
[[nodiscard]] bool starts_avi(Bytes head);
[[nodiscard]] bool starts_id3(Bytes head);
/// A frame with a Xing, Info or VBRI header, which only a file's first frame has.
[[nodiscard]] bool starts_counted_mp3(Bytes head);
/// A frame that needs no earlier one.
[[nodiscard]] bool starts_bare_mp3(Bytes head);
[[nodiscard]] bool starts_flac(Bytes head);
[[nodiscard]] bool starts_ogg(Bytes head);
[[nodiscard]] bool starts_ts(Bytes head);
[[nodiscard]] bool starts_m2ts(Bytes head);

void describe_riff(const Source& file, Description& description);
void describe_mp3(const Source& file, Description& description);
void describe_flac(const Source& file, Description& description);
void describe_ogg(const Source& file, Description& description);
void describe_matroska(const Source& file, Description& description);

}  // namespace fatinspect::content
