// Fujifilm's raw photos: a table of places, a whole JPEG, and the sensor's data, which is not decoded.
#include "content/jpeg/jpeg.hpp"
#include "content/pictures/nesting.hpp"
#include "content/pictures/pictures.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kRafHeader = 148;
// Each of these places holds an offset and a length.
constexpr std::size_t kRafPreview = 84;
constexpr std::size_t kRafRecords = 92;
constexpr std::size_t kRafSensor = 100;
constexpr std::size_t kRafSecondSensor = 128;

Span raf_span(Bytes header, std::size_t place) {
  const std::uint64_t offset = big_endian(header.subspan(place, 4));
  return {offset, offset + big_endian(header.subspan(place + 4, 4))};
}

class Raf final : public Nesting<Raf> {
 public:
  explicit Raf(Setting setting) : Nesting(setting, Proof::structure) {}
  [[nodiscard]] std::string evidence() const override { return "its preview decodes, and its parts are in place"; }

 private:
  enum class Phase { header, preview, records, rest };

  void step(Bytes& input) override {
    switch (phase_) {
      case Phase::header:
        if (gather(input, kRafHeader)) read_header(held());
        break;
      case Phase::preview: read_preview(input); break;
      case Phase::records:
        if (gather(input, 4)) read_record_count(big_endian(held()));
        break;
      case Phase::rest:
        may_end();
        stop();
        break;
    }
  }

  void read_header(Bytes header) {
    const Span preview = raf_span(header, kRafPreview);
    const Span sensor = raf_span(header, kRafSensor);
    const Span second = raf_span(header, kRafSecondSensor);
    records_ = raf_span(header, kRafRecords).from;
    if (preview.from < kRafSensor + 8 || preview.to > records_ || records_ + 4 >= sensor.to) return fail();
    // Sensors with two kinds of pixel store a second picture. In the oldest files, the preview is in its fields' place.
    const bool has_second = preview.from >= kRafHeader && second.from >= sensor.from;
    end_ = has_second ? std::max(sensor.to, second.to) : sensor.to;
    preview_ = Inner{make_jpeg({setting().cluster_bytes, preview.from, {}})};
    phase_ = Phase::preview;
    confirm(position());
    if (preview.from >= kRafHeader) return skip(preview.from - kRafHeader);
    feed_inner(*preview_, header.subspan(preview.from));
  }

  void read_preview(Bytes& input) {
    if (preview_->state() == State::going) {
      feed_inner(*preview_,
                 input.first(std::min<std::uint64_t>(input.size(), to_next_multiple(position(), kJudgedBytes))));
      (void)take(input, preview_->position() - position());
      confirm(std::max(sure(), preview_->sure()));
    }
    if (preview_->state() == State::failed || position() > records_) return fail();
    if (preview_->state() == State::going) return;
    adopt(*preview_);
    preview_ = {};
    phase_ = Phase::records;
    skip(records_ - position());
  }

  void read_record_count(std::uint64_t count) {
    constexpr std::uint64_t kMostRecords = 1024;
    if (count == 0 || count > kMostRecords) return fail();
    confirm(position());
    phase_ = Phase::rest;
    skip(end_ - position());
  }

  Phase phase_ = Phase::header;
  Inner preview_;
  std::uint64_t records_ = 0;
  std::uint64_t end_ = 0;
};

}  // namespace

std::unique_ptr<Validator> make_raf(Validator::Setting setting) { return std::make_unique<Raf>(setting); }

void describe_raf(const Source& file, Description& description) {
  Buffer scratch;
  const Bytes header = file.view(0, kRafHeader, scratch);
  if (header.size() == kRafHeader) read_jpeg_exif(file, raf_span(header, kRafPreview).from, description);
}

}  // namespace fatinspect::content
