// Sound and video that no encoder at hand writes.
#include <gmock/gmock.h>

#include <random>

#include "content/format.hpp"
#include "content/streams/crc.hpp"

namespace fatinspect::content {
namespace {

using namespace std::string_literals;

std::string riff_number(std::uint64_t value, std::size_t bytes = 4) {
  std::string text;
  for (std::size_t index = 0; index < bytes; ++index) text += static_cast<char>(value >> 8 * index);
  return text;
}

std::string riff_chunk(const std::string& name, const std::string& body) {
  return name + riff_number(body.size()) + body + std::string(body.size() % 2, '\0');
}

std::string avi_frames(std::size_t count) {
  std::string frames;
  for (std::size_t index = 0; index < count; ++index) frames += riff_chunk("00dc", std::string(301 + index, 'x'));
  return frames;
}

/// A first part with a super index, and a second with one frame and the index of that.
std::string open_dml_film() {
  const auto first_part = [](std::uint64_t index_place) {
    const std::string super =
        "\4\0\0\0"s + riff_number(1) + "00dc" + std::string(12, '\0') + riff_number(index_place, 8) + riff_number(0, 8);
    const std::string header = riff_chunk("indx", super) + riff_chunk("IDIT", "THU MAR 04 05:06:07 2021\n");
    return riff_chunk("RIFF",
                      "AVI " + riff_chunk("LIST", "hdrl" + header) + riff_chunk("LIST", "movi" + avi_frames(5)));
  };
  const std::uint64_t frame_place = first_part(0).size() + 24;
  const std::string index = "\2\0\0\1"s + riff_number(1) + "00dc" + riff_number(frame_place, 8) + riff_number(0) +
                            riff_number(8) + riff_number(301);
  return first_part(frame_place + avi_frames(1).size()) +
         riff_chunk("RIFF", "AVIX" + riff_chunk("LIST", "movi" + avi_frames(1) + riff_chunk("ix00", index)));
}

/// Frames of layer III at 32 kbit/s and 48 kHz, which have 75 bytes each for the reservoir and use 64 of them.
std::string mp3_frames(std::size_t count, std::size_t overdrawn = 0) {
  std::string frames;
  for (std::size_t index = 0; index < count; ++index) {
    const bool is_overdrawn = index == overdrawn && index != 0;
    frames += "\xFF\xFB\x14\xC0"s + (is_overdrawn ? '\x40' : '\0') + "\0\x08"s + std::string(89, '\0');
  }
  return frames;
}

std::string ts_packet(unsigned pid, unsigned counter, const std::string& start) {
  std::string packet{'G', static_cast<char>((start.empty() ? 0 : 0x40) | pid >> 8), static_cast<char>(pid),
                     static_cast<char>(0x10 | counter % 16)};
  return (packet + start).append(184 - start.size(), '\xFF');
}

/// Its table of programs is never counted, as in simple muxers.
std::string ts_recording(unsigned packets, unsigned lost = ~0U) {
  const std::string programs = "\0\0\xB0\x0D\0\1\xC1\0\0\0\1\xF0\0\x2A\xB1\x04\xB2"s;
  std::string recording;
  for (unsigned index = 0; index < packets; ++index) {
    if (index % 10 == 0) recording += ts_packet(0, 0, programs);
    if (index != lost) recording += ts_packet(0x100, index, index == 0 ? "\0\0\1\xE0\0\0"s : "");
  }
  return recording;
}

std::unique_ptr<Validator> validate_stream(const std::string& file, std::size_t piece = 512,
                                           Validator::Setting setting = {}) {
  const Bytes bytes = as_bytes(file);
  const Format* format = sniff(bytes);
  if (format == nullptr) throw Error("not recognised");
  auto validator = format->make_validator(setting);
  for (std::size_t at = 0; at < bytes.size(); at += piece) {
    const std::size_t end = std::min(at + piece, bytes.size());
    validator = validator->clone();
    validator->feed(bytes.subspan(at, end - at), MemorySource{bytes.first(end)});
  }
  validator->finish(MemorySource{bytes});
  return validator;
}

TEST(StreamCrcs, GiveThePublishedCheckValues) {
  const Bytes digits = as_bytes("123456789");
  EXPECT_EQ(flac_crc8(digits), 0xF4);
  EXPECT_EQ(frame_crc16(digits, 0), 0xFEE8);
  EXPECT_EQ(lame_crc16(digits, 0), 0xBB3D);
  EXPECT_EQ(mpeg_crc32(digits, 0xFFFFFFFF), 0x0376E6E7U);
}

TEST(Avi, RunsOnThroughItsExtensions) {
  const std::string film = open_dml_film();
  const auto validator = validate_stream(film + film);
  EXPECT_EQ(validator->end(), film.size());
  EXPECT_EQ(validator->evidence(), "6 chunks follow one another, 1 index entries point at theirs");
}

TEST(Avi, FailsWithoutTheExtensionThatItsIndexPromises) {
  const std::string film = open_dml_film();
  EXPECT_EQ(validate_stream(film.substr(0, film.rfind("RIFF")))->state(), Validator::State::failed);
}

TEST(Avi, TellsWhenItWasRecorded) {
  const std::string film = open_dml_film();
  const Description description = describe(*sniff(as_bytes(film)), MemorySource{as_bytes(film)});
  EXPECT_EQ(description.taken, (Timestamp{2021, 3, 4, 5, 6, 7}));
}

TEST(Mp3, HasASeamWhereAFrameOverdrawsTheReservoir) {
  constexpr std::size_t kAtBoundary = 320;
  EXPECT_EQ(validate_stream(mp3_frames(400))->worst_seam(), 0);
  EXPECT_GE(validate_stream(mp3_frames(400, kAtBoundary))->worst_seam(), kSeam);
  EXPECT_EQ(validate_stream(mp3_frames(400, kAtBoundary + 2))->worst_seam(), 0);
}

TEST(Mp3, DoesNotStartWithAFrameThatNeedsAnEarlierOne) {
  const std::string frames = mp3_frames(20, 1);
  EXPECT_EQ(sniff(as_bytes(frames).subspan(96)), nullptr);
}

TEST(Mp3, HardlyEverStartsInNoiseAfterItsSyncByte) {
  // Noise has these eleven bits once in 2048 sectors, so this stands for 40 million.
  std::mt19937 random{1};
  Buffer noise(20000 + kHeadBytes);
  std::ranges::generate(noise, [&] { return static_cast<std::uint8_t>(random()); });
  int starts = 0;
  for (std::size_t at = 0; at + kHeadBytes < noise.size(); ++at) {
    noise[at] = 0xFF;
    noise[at + 1] |= 0xE0;
    if (sniff(Bytes{noise}.subspan(at, kHeadBytes)) != nullptr) ++starts;
  }
  EXPECT_LE(starts, 4);
}

TEST(TransportStream, ForgivesALostPacketOnlyInsideACluster) {
  const std::string inside = ts_recording(60, 5);
  EXPECT_EQ(validate_stream(inside, 512, {4096, 0, inside.size()})->end(), inside.size());
  const std::string across = ts_recording(60, 19);
  const auto validator = validate_stream(across, 512, {4096, 0, across.size()});
  EXPECT_EQ(validator->state(), Validator::State::failed);
  EXPECT_THAT(validator->sure(), testing::AllOf(testing::Gt(4096U - 376U), testing::Le(4096U)));
}

TEST(Streams, DoNotDependOnHowTheInputIsCut) {
  const std::string layout =
      riff_number(1, 2) + riff_number(1, 2) + riff_number(0, 8) + riff_number(2, 2) + riff_number(16, 2);
  const std::string wav = riff_chunk("RIFF", "WAVE" + riff_chunk("fmt ", layout) + riff_chunk("data", avi_frames(9)));
  for (const std::string& file : {open_dml_film(), mp3_frames(400, 320), ts_recording(30), wav}) {
    const auto whole = validate_stream(file + std::string(600, '\0'), 1 << 20);
    EXPECT_EQ(whole->end(), file.size());
    for (const std::size_t piece : {1U, 7U, 500U}) {
      const auto cut = validate_stream(file + std::string(600, '\0'), piece);
      EXPECT_EQ(cut->end(), whole->end());
      EXPECT_EQ(cut->misfit(), whole->misfit());
      EXPECT_EQ(cut->unchecked(), whole->unchecked());
    }
  }
}

}  // namespace
}  // namespace fatinspect::content
