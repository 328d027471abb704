// A frame of H.264 or HEVC: a row of NAL units, each after its length.
#include "recovery/repair/frames.hpp"

namespace fatinspect::repair {
namespace {

using namespace std::string_view_literals;

/// Room for a slice header with weights and some hundred entry points.
constexpr std::uint32_t kSliceHeadBytes = 2048;
/// A frame has a slice for each row of blocks at most, and a few other units.
constexpr unsigned kMostUnits = 1024;
/// A unit ends with a bit of one. Some phones fill it up to a multiple of 16 or 32 bytes with zeros.
constexpr std::size_t kPaddingZeros = 32;
constexpr std::uint32_t kLongestDelimiter = 3;

class NalReader final : public FrameReader {
 public:
  NalReader(const Source& file, std::uint64_t end, const Syntax& syntax, Budget& budget)
      : file_(file), end_(end), syntax_(syntax.clone()), budget_(budget) {}

  std::uint64_t next_candidate(std::uint64_t from, std::uint64_t limit) override {
    return find_unit(file_, {from, limit}, *syntax_, scratch_);
  }

  std::optional<Frame> read(std::uint64_t position) override {
    std::optional<Frame> frame = read_picture(position, nullptr);
    if (!frame || frame->slice.field == Slice::Field::none) return frame;
    // The two fields of an interlaced frame make one sample.
    std::unique_ptr<Syntax> first_syntax = std::move(changed_);
    const std::optional<Frame> second = read_picture(frame->end(), first_syntax.get());
    changed_ = std::move(first_syntax);
    if (second && second->slice.field != Slice::Field::none && second->slice.field != frame->slice.field &&
        second->slice.number == frame->slice.number) {
      frame->size += second->size;
      frame->ends_in_zeros = second->ends_in_zeros;
    }
    return frame;
  }

  bool adopt(const Frame& frame) override {
    if (last_read_ != frame.offset && !read(frame.offset)) return true;
    if (!changed_) return true;
    const PictureFormat& before = syntax_->format();
    if (changed_->format().width != before.width || changed_->format().height != before.height) return false;
    syntax_ = std::move(changed_);
    return true;
  }

 private:
  struct Unit {
    Role role = Role::impossible;
    std::uint64_t body = 0;
    std::uint32_t size = 0;
  };

  Unit unit_at(std::uint64_t position) {
    const Bytes head = file_.view(position, kLengthBytes + 2, scratch_);
    budget_.spend(kLengthBytes);
    if (head.size() <= kLengthBytes || budget_.is_spent()) return {};
    const std::uint64_t size = big_endian(head.first(kLengthBytes));
    if (size == 0 || size > kLargestFrameBytes || position + kLengthBytes + size > end_) return {};
    return {syntax_->role_of(head.subspan(kLengthBytes)), position + kLengthBytes, static_cast<std::uint32_t>(size)};
  }

  Bytes bytes_of(const Unit& unit, std::uint32_t most) {
    return file_.view(unit.body, std::min(unit.size, most), scratch_);
  }

  /// Whether a unit that holds no slice is what its type says.
  bool take_other(const Unit& unit) {
    // Messages and vendors' data run to some kilobytes; filler and a second view may be as large as a frame.
    constexpr std::uint32_t kLargestMessage = 1 << 16;
    if (unit.role == Role::delimiter) return unit.size <= kLongestDelimiter;
    if (unit.role == Role::message) return unit.size <= kLargestMessage;
    if (unit.role == Role::trailer) {
      budget_.spend(unit.size);
      return is_escaped(bytes_of(unit, unit.size));
    }
    if (unit.size > kLargestParameterSet) return false;
    budget_.spend(kLargestParameterSet);
    if (!changed_) changed_ = syntax_->clone();
    return changed_->add_parameters(bytes_of(unit, unit.size));
  }

  /// Adds a slice to `frame`, unless it belongs to another or is damaged.
  bool take_slice(const Unit& unit, const Syntax& syntax, std::optional<Frame>& frame) {
    const std::optional<Slice> slice = syntax.read_slice(bytes_of(unit, kSliceHeadBytes));
    budget_.spend(std::min(unit.size, kSliceHeadBytes));
    if (!slice || slice->is_first == frame.has_value()) return false;
    // A dependent slice of HEVC has no number of its own.
    if (frame && (!slice->fits || (slice->number != frame->slice.number && slice->number != 0))) return false;
    const Bytes body = bytes_of(unit, unit.size);
    budget_.spend(unit.size);
    if (!is_escaped(body)) return false;
    if (!frame) frame = Frame{.slice = *slice};
    frame->slice.is_key = frame->slice.is_key && slice->is_key;
    frame->ends_in_zeros = body.size() > kPaddingZeros && is_zero(body.last(kPaddingZeros));
    return true;
  }

  std::optional<Frame> read_picture(std::uint64_t start, const Syntax* given) {
    changed_.reset();
    if (given == nullptr) last_read_ = start;
    std::optional<Frame> frame;
    std::uint64_t position = start;
    for (unsigned count = 0; count < kMostUnits && position - start <= kLargestFrameBytes; ++count) {
      const Unit unit = unit_at(position);
      const Syntax* syntax = changed_ ? changed_.get() : given;
      bool is_taken = false;
      if (unit.role == Role::slice) {
        is_taken = take_slice(unit, syntax != nullptr ? *syntax : *syntax_, frame);
      } else if (unit.role != Role::impossible && (unit.role == Role::trailer) == frame.has_value()) {
        is_taken = take_other(unit);
      }
      if (!is_taken) break;
      position = unit.body + unit.size;
    }
    if (!frame) return {};
    frame->offset = start;
    frame->size = static_cast<std::uint32_t>(position - start);
    return frame;
  }

  const Source& file_;
  std::uint64_t end_;
  std::unique_ptr<Syntax> syntax_;
  std::unique_ptr<Syntax> changed_;  ///< by the parameter sets in the frame that was read last
  std::optional<std::uint64_t> last_read_;
  Budget& budget_;
  Buffer scratch_;
};

}  // namespace

bool is_escaped(Bytes unit) {
  const std::string_view text = as_text(unit);
  for (std::size_t at = text.find("\0\0"sv); at != std::string_view::npos; at = text.find("\0\0"sv, at)) {
    const std::size_t after = text.find_first_not_of('\0', at);
    // Some cameras fill a picture up with zeros, and some phones leave start codes between its slices.
    if (after == std::string_view::npos) return true;
    const bool is_start_code = unit[after] == 1 && after - at <= 3;
    if (!is_start_code && (after - at > 2 || unit[after] == 2)) return false;
    at = after;
  }
  return true;
}

std::uint64_t find_unit(const Source& file, Span range, const Syntax& syntax, Buffer& scratch) {
  constexpr std::uint64_t kWindowBytes = 4096;
  constexpr std::size_t kHeadBytes = kLengthBytes + 4;
  for (std::uint64_t from = range.from; from < range.to; from += kWindowBytes) {
    const Bytes window = file.view(from, kWindowBytes + kHeadBytes, scratch);
    if (window.size() < kHeadBytes) break;
    if (is_zero(window)) continue;
    const std::string_view starts = as_text(window).substr(
        0, std::min({kWindowBytes, range.to - from, std::uint64_t{window.size() - kHeadBytes + 1}}));
    for (std::size_t at = starts.find('\0'); at != std::string_view::npos; at = starts.find('\0', at + 1)) {
      if (big_endian(window.subspan(at, kLengthBytes)) < 2) continue;
      const Bytes unit = window.subspan(at + kLengthBytes);
      const Role role = syntax.role_of(unit);
      if ((role != Role::impossible && role != Role::trailer) || holds(unit, 0, "ftyp")) return from + at;
    }
  }
  return range.to;
}

std::unique_ptr<FrameReader> make_nal_reader(const Source& file, std::uint64_t end, const Syntax& syntax,
                                             Budget& budget) {
  return std::make_unique<NalReader>(file, end, syntax, budget);
}

}  // namespace fatinspect::repair
