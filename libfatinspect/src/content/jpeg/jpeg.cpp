// JPEG's markers and segments. Every block has to decode, and the last has to end where the scan does.
#include <utility>

#include "content/jpeg/jpeg.hpp"
#include "content/jpeg/jpeg_scan.hpp"

namespace fatinspect::content {
namespace {

using namespace jpeg;

constexpr std::uint8_t kBaseline = 0xC0;
constexpr std::uint8_t kProgressive = 0xC2;
constexpr std::uint8_t kHuffmanTables = 0xC4;
constexpr std::uint8_t kFirstRestart = 0xD0;
constexpr std::uint8_t kStartOfImage = 0xD8;
constexpr std::uint8_t kEndOfImage = 0xD9;
constexpr std::uint8_t kStartOfScan = 0xDA;
constexpr std::uint8_t kQuantisationTables = 0xDB;
constexpr std::uint8_t kRestartInterval = 0xDD;
constexpr std::uint8_t kFirstApplication = 0xE0;

class Jpeg final : public Copyable<Jpeg> {
 public:
  explicit Jpeg(Setting setting) : Copyable(setting, Proof::decode) {}
  [[nodiscard]] std::string evidence() const override { return "every block decodes"; }

 private:
  enum class Phase { before_marker, marker, length, segment, scan };

  void step(Bytes& input) override {
    if (input.empty()) return;
    switch (phase_) {
      case Phase::before_marker: phase_ = Phase::marker; return take(input, 1)[0] == 0xFF ? void() : fail();
      case Phase::marker: return read_marker(take(input, 1)[0]);
      case Phase::length: return gather(input, 2) ? read_length() : void();
      case Phase::segment: return !gather(input, length_) || read_segment(held()) ? void() : fail();
      case Phase::scan: return read_scan(input);
    }
  }

  void read_marker(std::uint8_t marker) {
    if (marker == 0xFF) return;
    marker_ = marker;
    phase_ = marker == kStartOfImage ? Phase::before_marker : Phase::length;
    if (std::exchange(has_started_, true) == (marker == kStartOfImage) || marker < kBaseline ||
        (marker & 0xF8) == kFirstRestart)
      return fail();
    if (marker != kEndOfImage) return;
    if (frame_.components.empty() || !std::ranges::all_of(frame_.components, &Component::was_scanned)) return fail();
    may_end();
    stop();
  }

  void read_length() {
    if (big_endian(held()) < 2) return fail();
    length_ = big_endian(held()) - 2;
    phase_ = marker_ < kFirstApplication && length_ != 0 ? Phase::segment : Phase::before_marker;
    if (phase_ == Phase::before_marker) skip(length_);
  }

  bool read_segment(Bytes segment) {
    phase_ = Phase::before_marker;
    confirm(position());
    if (marker_ == kHuffmanTables) return read_huffman_tables(segment);
    if (marker_ == kQuantisationTables) return read_quantisation(segment);
    if (marker_ == kStartOfScan) return start_scan(segment);
    if (marker_ == kRestartInterval)
      restart_interval_ =
          static_cast<std::uint32_t>(big_endian(segment.first(std::min<std::size_t>(2, segment.size()))));
    const bool is_frame = marker_ < kFirstRestart && marker_ != 0xC8 && marker_ != 0xCC;
    return !is_frame || read_frame(segment);
  }

  bool read_huffman_tables(Bytes segment) {
    while (!segment.empty()) {
      if (segment.size() < 17 || (segment[0] & 0xEC) != 0) return false;
      std::size_t symbols = 0;
      for (const std::uint8_t count : segment.subspan(1, 16)) symbols += count;
      if (segment.size() < 17 + symbols) return false;
      auto& table = huffman_[(segment[0] >> 2U) | (segment[0] & 3U)];
      table = HuffmanTable::make(segment.subspan(1, 16), segment.subspan(17, symbols));
      if (!table) return false;
      segment = segment.subspan(17 + symbols);
    }
    return true;
  }

  bool read_quantisation(Bytes segment) {
    while (!segment.empty()) {
      const std::size_t width = (segment[0] >> 4U) + 1U;
      if ((segment[0] & 0xEC) != 0 || segment.size() < 1 + 64 * width) return false;
      for (std::size_t place = 0; place < 64; ++place) {
        quantisation_[segment[0] & 3U][place] =
            static_cast<std::uint16_t>(big_endian(segment.subspan(1 + place * width, width)));
      }
      segment = segment.subspan(1 + 64 * width);
    }
    return true;
  }

  bool read_frame(Bytes segment) {
    constexpr std::uint64_t kMostPixels = std::uint64_t{1} << 28;
    if (segment.size() < 9 || segment.size() != 6 + std::size_t{3} * segment[5] || segment[5] > 4 ||
        !frame_.components.empty())
      return false;
    const std::uint64_t height = big_endian(segment.subspan(1, 2));
    const std::uint64_t width = big_endian(segment.subspan(3, 2));
    frame_ = {.progressive = marker_ == kProgressive, .precision = segment[0]};
    // Lossless, arithmetic and hierarchical coding are followed by their markers alone.
    can_decode_ = marker_ <= kProgressive && width * height != 0 && width * height <= kMostPixels &&
                  (segment[0] == 8 || segment[0] == 12);
    std::uint64_t most_across = 1;
    std::uint64_t most_down = 1;
    for (Bytes rest = segment.subspan(6); !rest.empty(); rest = rest.subspan(3)) {
      const Component component{rest[0], rest[1] / 16U, rest[1] % 16U, rest[2] & 3U};
      if (component.across - 1 > 3 || component.down - 1 > 3) return false;
      most_across = std::max<std::uint64_t>(most_across, component.across);
      most_down = std::max<std::uint64_t>(most_down, component.down);
      frame_.components.push_back(component);
    }
    frame_.mcu_columns = static_cast<std::uint32_t>(divide_up(width, 8 * most_across));
    frame_.mcu_rows = static_cast<std::uint32_t>(divide_up(height, 8 * most_down));
    for (Component& component : frame_.components) {
      component.columns = static_cast<std::uint32_t>(divide_up(width * component.across, 8 * most_across));
      component.rows = static_cast<std::uint32_t>(divide_up(height * component.down, 8 * most_down));
    }
    return true;
  }

  bool start_scan(Bytes segment) {
    constexpr unsigned kMostScans = 100;
    const std::size_t count = segment[0];
    if (count == 0 || count > 4 || segment.size() != 4 + 2 * count || ++scans_ > kMostScans) return false;
    Scan::Header header{.restart_interval = restart_interval_};
    if (frame_.progressive) {
      const Bytes band = segment.last(3);
      header = {{}, band[0], band[1], band[2] >= 16, band[2] % 16U, restart_interval_};
      if (header.last > 63 || header.first > header.last || (header.first == 0 ? header.last != 0 : count != 1))
        return false;
    }
    bool has_tables = true;
    for (Bytes rest = segment.subspan(1, 2 * count); !rest.empty(); rest = rest.subspan(2)) {
      const auto component = std::ranges::find(frame_.components, rest[0], &Component::id);
      if (component == frame_.components.end()) return false;
      // Bands are counted in blocks, so a block count that the data never paid for would be free work.
      if (header.first != 0 && !component->was_scanned) return false;
      component->was_scanned = true;
      const Scan::Part part{static_cast<std::size_t>(component - frame_.components.begin()),
                            huffman_[rest[1] >> 4U & 3U], huffman_[4 + (rest[1] & 3U)],
                            quantisation_[component->table]};
      has_tables = has_tables && (part.dc || header.first != 0 || header.refines) && (part.ac || header.last == 0);
      header.parts.push_back(part);
    }
    // Only the first scan of a progressive picture has edges that can be compared.
    if (header.first != 0 || header.refines) weaken(Proof::count);
    // A frame of Motion JPEG relies on tables that it does not hold.
    can_decode_ = can_decode_ && has_tables;
    can_decode_ ? void(scan_.emplace(frame_, std::move(header))) : weaken(Proof::structure);
    next_restart_ = 0;
    phase_ = Phase::scan;
    return true;
  }

  void read_scan(Bytes& input) {
    static constexpr std::array<std::uint8_t, 1> kStuffed{0xFF};
    while (!input.empty() && phase_ == Phase::scan && state() == State::going) {
      if (!after_ff_) {
        const Bytes plain = take(input, as_text(input).find('\xFF'));
        if (scan_) scan_->add(plain);
        after_ff_ = !take(input, 1).empty();
      } else if (const std::uint8_t marker = take(input, 1)[0]; marker != 0xFF) {
        after_ff_ = false;
        marker != 0 ? read_scan_marker(marker) : scan_ ? scan_->add(kStuffed) : void();
      }
    }
    if (!scan_ || state() != State::going) return;
    if (!scan_->decode(frame_)) fail();
    take_scores();
  }

  void read_scan_marker(std::uint8_t marker) {
    if (scan_ && !(scan_->decode(frame_) && scan_->end_interval())) return fail();
    if ((marker & 0xF8) == kFirstRestart) return marker == kFirstRestart + next_restart_++ % 8 ? void() : fail();
    if (scan_ && !scan_->is_complete()) return fail();
    if (scan_) take_scores();
    scan_.reset();
    read_marker(marker);
  }

  void take_scores() {
    note_seam(position(), (scan_->take_misfit()) * 2 * kSeam);
    add_work(scan_->take_work());
  }

  Phase phase_ = Phase::before_marker;
  bool has_started_ = false;
  std::uint8_t marker_ = 0;
  std::size_t length_ = 0;
  std::array<std::shared_ptr<const HuffmanTable>, 8> huffman_;  // four for DC, then four for AC
  std::array<Quantisation, 4> quantisation_{};
  std::uint32_t restart_interval_ = 0;
  Frame frame_;
  bool can_decode_ = false;
  unsigned scans_ = 0;
  std::optional<Scan> scan_;
  bool after_ff_ = false;
  unsigned next_restart_ = 0;
};

}  // namespace

std::unique_ptr<Validator> make_jpeg(Validator::Setting setting) { return std::make_unique<Jpeg>(setting); }

}  // namespace fatinspect::content
