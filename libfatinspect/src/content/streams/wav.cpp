// WAV, BWF and RF64: the chunks, and the run of the samples across each cluster boundary.
#include <fmt/core.h>

#include "content/streams/pcm_seam.hpp"
#include "content/streams/riff.hpp"
#include "content/streams/streams.hpp"
#include "content/streams/tags.hpp"

namespace fatinspect::content {
namespace {

constexpr HeaderField kWavCoding{0, 2};
constexpr HeaderField kWavChannels{2, 2};
constexpr HeaderField kWavBlockBytes{12, 2};
constexpr HeaderField kWavSubCoding{24, 2};
constexpr HeaderField kDs64RiffLength{0, 8};
constexpr HeaderField kDs64DataLength{8, 8};
/// Careless writers count the header in a length, or leave it out.
constexpr std::uint64_t kWavLengthSlack = 44;
/// The samples after a boundary that its seam waits for.
constexpr std::uint64_t kWavLookAhead = 2048;

enum class WavCoding : std::uint16_t {
  pcm = 1,
  ms_adpcm = 2,
  floating = 3,
  a_law = 6,
  mu_law = 7,
  ima_adpcm = 0x11,
  extensible = 0xFFFE
};

class WavValidator final : public TaggedValidator {
 public:
  explicit WavValidator(Setting setting) : TaggedValidator(setting, Proof::structure) {
    expect(setting.start, kRiffListHeaderBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<WavValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    if (blocks_ != 0) return fmt::format("the chunks add up, and {} blocks have legal headers", blocks_);
    if (boundaries_ == 0) return "the chunks add up";
    return fmt::format("the sound runs on across {} of {} cluster boundaries", boundaries_ - seams_, boundaries_);
  }

 private:
  enum class Phase { riff, chunk, format, ds64, boundary, block, chunk_end, appended };

  void read_sound(Bytes record) override {
    switch (phase_) {
      case Phase::riff:
        set_riff_length(kRiffChunkLength.little(record));
        expect_chunk(at() + record.size());
        break;
      case Phase::chunk: read_chunk(record); break;
      case Phase::format: read_format(record); break;
      case Phase::ds64:
        set_riff_length(kDs64RiffLength.little(record));
        long_data_bytes_ = std::min(kDs64DataLength.little(record), kOpenEnd);
        pass_chunk();
        break;
      case Phase::boundary: read_boundary(record); break;
      case Phase::block: read_block(record); break;
      case Phase::chunk_end: end_chunk(); break;
      case Phase::appended: read_appended(record); break;
    }
  }

  void set_riff_length(std::uint64_t length) {
    riff_end_ = length == kRiffNoLength ? 0 : setting().start + kRiffChunkHeaderBytes + std::min(length, kOpenEnd);
  }

  void expect_chunk(std::uint64_t from) {
    phase_ = Phase::chunk;
    expect_up_to(from, kRiffChunkHeaderBytes + (is_odd_ ? 1 : 0));
  }

  void pass_chunk() {
    phase_ = Phase::chunk_end;
    expect(body_.to, 0);
  }

  void read_chunk(Bytes bytes) {
    // The byte that should follow a chunk of odd length is often missing.
    const std::size_t pad = is_odd_ && (bytes[0] == 0 || !has_riff_name(bytes)) ? 1 : 0;
    const Bytes header = bytes.subspan(pad);
    const std::uint64_t from = at() + pad + kRiffChunkHeaderBytes;
    const std::uint64_t length = kRiffChunkLength.little(header);
    const std::string_view name = riff_name(header);
    if (!has_riff_name(header) || (has_data_ && (name == "RIFF" || from + length > riff_end_ + kWavLengthSlack))) {
      end_short_of_riff();
      return;
    }
    if (seams_ == 0) confirm(from);
    body_ = {from, from + length};
    if (name == "data" && !has_data_) {
      start_data(length);
    } else if (name == "fmt " || name == "ds64") {
      phase_ = name == "ds64" ? Phase::ds64 : Phase::format;
      expect(from, std::min<std::uint64_t>(length, kWavSubCoding.end()));
    } else {
      if (has_data_) note_unchecked_tail(body_);
      if (!has_data_) check_padding(body_);
      pass_chunk();
    }
  }

  void end_short_of_riff() {
    if (has_data_ && riff_end_ <= body_.to + kWavLengthSlack) {
      may_end_at(setting().size == riff_end_ ? riff_end_ : body_.to);
    }
    stop();
  }

  void read_format(Bytes format) {
    coding_ = static_cast<WavCoding>(kWavCoding.little(format));
    if (coding_ == WavCoding::extensible) coding_ = static_cast<WavCoding>(kWavSubCoding.little(format));
    block_bytes_ = kWavBlockBytes.little(format);
    const std::size_t channels = kWavChannels.little(format);
    const std::size_t bytes = channels != 0 && block_bytes_ % channels == 0 ? block_bytes_ / channels : 0;
    using enum PcmLayout::Coding;
    layout_ = {};
    if (coding_ == WavCoding::pcm && bytes <= 4) layout_ = {integer, bytes, channels};
    if (coding_ == WavCoding::floating && (bytes == 4 || bytes == 8)) layout_ = {floating, bytes, channels};
    if (coding_ == WavCoding::a_law && bytes == 1) layout_ = {a_law, bytes, channels};
    if (coding_ == WavCoding::mu_law && bytes == 1) layout_ = {mu_law, bytes, channels};
    pass_chunk();
  }

  void start_data(std::uint64_t length) {
    // What programs state when they write to a pipe: all ones, or a little under 2 GiB.
    constexpr std::uint64_t kLeastPlaceholder = 0x7FFF0000;
    has_data_ = true;
    if (length == kRiffNoLength) body_.to = body_.from + long_data_bytes_;
    const std::uint64_t size = setting().size.value_or(kOpenEnd);
    const bool is_empty = body_.to == body_.from;
    const bool is_placeholder = body_.to > size && (length >= kLeastPlaceholder || body_.to <= size + kWavLengthSlack);
    if (is_empty || is_placeholder) {
      body_.to =
          std::max(is_empty && riff_end_ > body_.from + kWavLengthSlack ? std::min(riff_end_, size) : size, body_.from);
      riff_end_ = body_.to;
    }
    if (layout_.frame_bytes() != 0 && layout_.frame_bytes() <= setting().cluster_bytes) {
      boundary_ = cluster_start(body_.from);
      next_boundary();
    } else if ((coding_ == WavCoding::ima_adpcm || coding_ == WavCoding::ms_adpcm) &&
               block_bytes_ >= kAdpcmHeaderBytes) {
      next_block(body_.from);
    } else {
      note_unchecked_tail(body_);
      pass_chunk();
    }
  }

  void next_boundary() {
    boundary_ += setting().cluster_bytes;
    if (boundary_ >= body_.to) {
      pass_chunk();
      return;
    }
    const std::uint64_t frame = layout_.frame_bytes();
    const std::uint64_t frames_before = (boundary_ - body_.from) / frame;
    const std::uint64_t split = body_.from + frames_before * frame;
    const std::uint64_t from = split - std::min<std::uint64_t>(frames_before, kPcmWindowFrames) * frame;
    const std::uint64_t reach = boundary_ + std::min(setting().cluster_bytes, kWavLookAhead);
    phase_ = Phase::boundary;
    expect(from, std::min({split + kPcmWindowFrames * frame, reach, body_.to}) - from);
  }

  void read_boundary(Bytes bytes) {
    // Two predictors are fitted to each window, and each is tried on both.
    constexpr std::uint64_t kWorkPerByte = 8;
    const float misfit = judge_.judge(layout_, bytes, (boundary_ - at()) / layout_.frame_bytes());
    add_work(kWorkPerByte * bytes.size());
    note_seam(boundary_, misfit);
    ++boundaries_;
    if (misfit >= kSeam && seams_++ == 0) confirm(boundary_);
    if (seams_ == 0) confirm(at() + bytes.size());
    // A recording that was never closed runs until the sound breaks off.
    if (seams_ != 0 && body_.to == kOpenEnd) fail();
    next_boundary();
  }

  void next_block(std::uint64_t from) {
    phase_ = Phase::block;
    expect(from, kAdpcmHeaderBytes);
    if (from + kAdpcmHeaderBytes > body_.to) pass_chunk();
  }

  /// Another recording's blocks pass, so the sound counts as unchecked. Other data does not.
  void read_block(Bytes header) {
    constexpr std::uint8_t kLastImaStep = 88;
    constexpr std::uint8_t kLastMsPredictor = 6;
    const bool is_legal =
        coding_ == WavCoding::ima_adpcm ? header[2] <= kLastImaStep && header[3] == 0 : header[0] <= kLastMsPredictor;
    const float misfit = legal_blocks_.observe(is_legal);
    note_seam(cluster_start(at()), misfit);
    if (is_legal) ++blocks_;
    if (worst_seam() < kSeam) confirm(at());
    if (misfit >= kSeam && body_.to == kOpenEnd) fail();
    note_unchecked({body_.from, std::min(at() + block_bytes_, body_.to)});
    next_block(at() + block_bytes_);
  }

  void end_chunk() {
    is_odd_ = (body_.to - body_.from) % 2 != 0;
    if (!has_data_ || body_.to + kRiffChunkHeaderBytes <= riff_end_) {
      expect_chunk(body_.to);
      return;
    }
    // What is left is too short for a chunk, and mostly the byte after an odd length.
    std::uint64_t last = std::max(body_.to, std::min(riff_end_, setting().size.value_or(kOpenEnd)));
    if ((is_odd_ || last % 2 != 0) && setting().size == body_.to + 1) last = body_.to + 1;
    riff_end_ = 0;
    if (last != body_.to) {
      body_ = {last, last};
      pass_chunk();
    } else {
      may_end_at(body_.to);
      phase_ = Phase::appended;
      expect_up_to(body_.to, kRiffListHeaderBytes);
    }
  }

  /// Taggers append their chunk, and do not always correct the file's length.
  void read_appended(Bytes header) {
    const std::string_view name = riff_name(header);
    const Bytes body = part_of(header, kRiffChunkHeaderBytes);
    if (((name == "id3 " || name == "ID3 ") && holds(body, 0, "ID3")) || (name == "LIST" && holds(body, 0, "INFO"))) {
      body_ = {at() + kRiffChunkHeaderBytes, at() + kRiffChunkHeaderBytes + kRiffChunkLength.little(header)};
      note_unchecked_tail(body_);
      pass_chunk();
    } else {
      end_with_tags(at());
    }
  }

  void on_cut() override {
    if (phase_ == Phase::chunk && at() == position()) end_short_of_riff();
  }

  static constexpr std::size_t kAdpcmHeaderBytes = 4;

  Phase phase_ = Phase::riff;
  std::uint64_t riff_end_ = 0;
  std::uint64_t long_data_bytes_ = 0;
  Span body_;
  bool is_odd_ = false;
  bool has_data_ = false;
  WavCoding coding_{};
  std::size_t block_bytes_ = 0;
  PcmLayout layout_;
  PcmJudge judge_;
  Habit legal_blocks_;
  std::uint64_t boundary_ = 0;
  std::uint64_t boundaries_ = 0;
  std::uint64_t seams_ = 0;
  std::uint64_t blocks_ = 0;
};

}  // namespace

bool starts_wav(Bytes head) { return holds(head, 0, "RIFF") || holds(head, 0, "RF64") || holds(head, 0, "BW64"); }

std::unique_ptr<Validator> make_wav(Validator::Setting setting) { return std::make_unique<WavValidator>(setting); }

}  // namespace fatinspect::content
