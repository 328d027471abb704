// MPEG transport streams: the sync bytes, each stream's counter and clocks, the lengths of PES packets, and table CRCs.
#include <fmt/core.h>

#include <utility>

#include "content/streams/bit_fields.hpp"
#include "content/streams/crc.hpp"
#include "content/streams/records.hpp"
#include "content/streams/streams.hpp"

namespace fatinspect::content {
namespace {

constexpr std::size_t kTsPacketBytes = 188;
constexpr std::size_t kTsHeaderBytes = 4;
constexpr std::size_t kArrivalTimeBytes = 4;
constexpr std::uint8_t kTsSync = 0x47;
constexpr unsigned kNullPid = 0x1FFF;
/// Those below are kept for tables.
constexpr unsigned kFirstFreePid = 0x20;
/// A whole broadcast multiplex has fewer.
constexpr std::size_t kMostPids = 256;
constexpr std::uint64_t kTicksPerSecond = 90000;
constexpr std::uint64_t kClockMask = (std::uint64_t{1} << 33) - 1;

struct TsPacket {
  unsigned pid = 0;
  unsigned counter = 0;
  bool starts_unit = false;
  bool has_payload = false;
  bool is_readable = false;  ///< neither scrambled nor marked as damaged
  bool is_discontinuous = false;
  bool is_stuffed = false;
  std::optional<std::uint64_t> clock;
  Bytes payload;
};

std::optional<TsPacket> parse_ts_packet(Bytes bytes) {
  constexpr unsigned kDiscontinuity = 0x80;
  constexpr unsigned kHasClock = 0x10;
  constexpr HeaderField kClock{6, 5};
  if (bytes.size() < kTsPacketBytes || bytes[0] != kTsSync) return {};
  const unsigned flags = bytes[3];
  TsPacket packet{.pid = (bytes[1] & 0x1FU) << 8 | bytes[2],
                  .counter = flags & 15,
                  .starts_unit = (bytes[1] & 0x40) != 0,
                  .has_payload = (flags & 0x10) != 0,
                  .is_readable = (bytes[1] & 0x80) == 0 && flags >> 6 == 0};
  std::size_t offset = kTsHeaderBytes;
  if ((flags & 0x20) != 0) {
    const std::size_t length = bytes[offset];
    const unsigned adaptation = length == 0 ? 0 : bytes[offset + 1];
    offset += 1 + length;
    if (offset > kTsPacketBytes) return {};
    packet.is_discontinuous = (adaptation & kDiscontinuity) != 0;
    packet.is_stuffed = true;
    if ((adaptation & kHasClock) != 0 && offset > kClock.end()) packet.clock = kClock.big(bytes) >> 7;
  } else if (!packet.has_payload && packet.pid != kNullPid) {
    return {};
  }
  if (packet.has_payload) packet.payload = bytes.subspan(offset, kTsPacketBytes - offset);
  return packet;
}

bool starts_pes(Bytes payload) { return payload.size() >= 6 && big_endian(payload.first(3)) == 1; }

/// The time of decoding, which is that of presentation unless it is given apart.
std::optional<std::uint64_t> pes_time(Bytes payload) {
  constexpr std::size_t kTimesOffset = 9;
  constexpr std::size_t kTimeBytes = 5;
  if (payload.size() < kTimesOffset + 2 * kTimeBytes || payload[6] >> 6 != 2 || payload[7] >> 7 == 0) return {};
  const std::size_t offset = kTimesOffset + (payload[7] >> 6 == 3 ? kTimeBytes : 0);
  const std::uint64_t marked = big_endian(payload.subspan(offset, kTimeBytes));
  return (marked >> 33 & 7) << 30 | (marked >> 17 & 0x7FFF) << 15 | (marked >> 1 & 0x7FFF);
}

/// Whether the table that starts in `payload` has its CRC. Absent if it has none, or runs on into the next packet.
std::optional<bool> has_right_table_crc(Bytes payload) {
  constexpr HeaderField kLength{1, 2};
  constexpr std::uint64_t kHasCrc = 0x8000;
  if (payload.empty()) return {};
  const Bytes table = part_of(payload, std::size_t{1} + payload[0]);
  const std::uint64_t length = kLength.end() + (kLength.big(table) & 0xFFF);
  if ((kLength.big(table) & kHasCrc) == 0 || length > table.size()) return {};
  return mpeg_crc32(table.first(length), 0xFFFFFFFF) == 0;
}

/// A clock that should move on in steps like those it has made.
class StreamClock {
 public:
  float misfit_of(std::uint64_t time, std::uint64_t mask, std::uint64_t usual_step) {
    // Frames are dropped, and slow down in the dark.
    constexpr std::uint64_t kStretch = 4;
    const std::optional<std::uint64_t> last = std::exchange(last_, time);
    if (!last) return 0;
    const std::uint64_t step = (time - *last) & mask;
    step_ = step;
    const bool is_onward = step <= mask / 2;
    const bool is_usual = is_onward && step <= std::max(usual_step, kStretch * longest_step_);
    if (is_onward) longest_step_ = std::max(longest_step_, step);
    return steady_.observe(is_usual);
  }
  /// Pictures come at a steady rate, but for a dropped one. This ranks candidates, and never makes a seam alone.
  float misfit_of_rate() {
    constexpr float kMostMisfit = 3;
    const std::uint64_t before = std::exchange(earlier_step_, step_);
    return std::min(even_.observe(step_ <= before + before / 4 && before <= step_ + step_ / 4), kMostMisfit);
  }
  void restart() { last_.reset(); }

 private:
  std::optional<std::uint64_t> last_;
  std::uint64_t longest_step_ = 0;
  std::uint64_t step_ = 0;
  std::uint64_t earlier_step_ = 0;
  Habit steady_;
  Habit even_;
};

/// The packets with one PID.
struct TsStream {
  unsigned pid = 0;
  std::optional<unsigned> counter;
  bool has_counted = false;  ///< whether the counter has been seen to count
  bool is_erratic = false;
  bool carries_pes = false;
  bool may_be_whole = true;  ///< whether the PES packet may end with the last packet
  std::optional<std::int64_t> bytes_left;
  std::uint64_t last_packet = 0;
  StreamClock program_clock;
  StreamClock decoding_clock;
  Habit lengths;
  Habit crcs;
};

class TsValidator final : public RecordValidator {
 public:
  TsValidator(Setting setting, std::size_t prefix_bytes)
      : RecordValidator(setting, Proof::count), prefix_bytes_(prefix_bytes), media_end_(setting.start) {
    expect_up_to(setting.start, prefix_bytes_ + kTsPacketBytes);
  }

  [[nodiscard]] std::unique_ptr<Validator> clone() const override { return std::make_unique<TsValidator>(*this); }

  [[nodiscard]] std::string evidence() const override {
    const std::string text =
        fmt::format("{} packets follow the counters of their {} streams", packets_, streams_.size());
    return losses_ == 0 ? text : fmt::format("{}, but for {} breaks", text, losses_);
  }

 private:
  void read(Bytes record) override {
    const auto packet = parse_ts_packet(part_of(record, prefix_bytes_));
    if (!packet) {
      end_packets(record);
      return;
    }
    const std::uint64_t next = at() + record.size();
    if (packet->pid != kNullPid && !read_packet(*packet, record)) return;
    ++packets_;
    checked_to_ = at() + prefix_bytes_ + kTsHeaderBytes;
    if (worst_seam() < kSeam) confirm(checked_to_);
    expect_up_to(next, record.size());
  }

  TsStream* stream_of(unsigned pid) {
    const auto found = std::ranges::find(streams_, pid, &TsStream::pid);
    if (found != streams_.end()) return &*found;
    if (streams_.size() == kMostPids) return nullptr;
    return &streams_.emplace_back(TsStream{.pid = pid, .last_packet = at()});
  }

  bool read_packet(const TsPacket& packet, Bytes record) {
    TsStream* stream = stream_of(packet.pid);
    if (stream == nullptr) {
      fail();
      return false;
    }
    const std::uint64_t boundary = cluster_start(at() + prefix_bytes_ + kTsHeaderBytes - 1);
    const bool is_across = stream->last_packet < boundary;
    if (!follows_counter(*stream, packet)) {
      // With an entry, a break inside one cluster can only be a packet that the recorder lost.
      if (!setting().size || (is_across && losses_ == 0)) {
        end_at_break(*stream);
        return false;
      }
      ++losses_;
      weaken(Proof::structure);
      stream->bytes_left.reset();
    }
    constexpr float kMostMisfit = 30;
    const float misfit = misfit_of_clocks(*stream, packet, record) + misfit_of_payload(*stream, packet);
    if (is_across && misfit > 0) {
      if (misfit >= kSeam && worst_seam() < kSeam) confirm(stream->last_packet);
      note_seam(boundary, std::min(misfit, kMostMisfit));
    }
    stream->last_packet = at();
    if (stream->carries_pes) media_end_ = at() + record.size();
    if (stream->carries_pes || packet.pid == kNullPid) tables_start_.reset();
    if (!stream->carries_pes && !tables_start_ && packet.pid < kFirstFreePid) tables_start_ = at();
    return true;
  }

  bool follows_counter(TsStream& stream, const TsPacket& packet) {
    if (!packet.has_payload) return true;
    const std::optional<unsigned> last = std::exchange(stream.counter, packet.counter);
    if (!last || packet.is_discontinuous || stream.is_erratic) return true;
    if (packet.counter == (*last + 1) % 16) {
      stream.has_counted = true;
      return true;
    }
    // Simple writers never count the packets of their tables, or of their position fixes.
    if (!stream.has_counted && (packet.counter == *last || (!stream.carries_pes && setting().size))) {
      stream.is_erratic = packet.counter != *last;
      return true;
    }
    // A packet may be sent twice.
    Buffer scratch;
    const std::uint64_t payload = stream.last_packet + prefix_bytes_ + kTsPacketBytes - packet.payload.size();
    is_repeat_ = packet.counter == *last &&
                 std::ranges::equal(look_back(payload, packet.payload.size(), scratch), packet.payload) &&
                 stream.carries_pes;
    return is_repeat_;
  }

  float misfit_of_clocks(TsStream& stream, const TsPacket& packet, Bytes record) {
    // The standard's longest intervals: 0.1 s between program clocks, and 0.7 s between time stamps.
    constexpr std::uint64_t kClockInterval = kTicksPerSecond / 10;
    constexpr std::uint64_t kStampInterval = kTicksPerSecond * 7 / 10;
    constexpr std::uint64_t kArrivalMask = (1U << 30) - 1;
    constexpr std::uint64_t kArrivalInterval = 300 * kClockInterval;
    if (packet.is_discontinuous) {
      arrival_clock_.restart();
      for (TsStream& each : streams_) each.decoding_clock.restart();
      stream.program_clock.restart();
    }
    float misfit = 0;
    if (prefix_bytes_ != 0) {
      const float late =
          arrival_clock_.misfit_of(big_endian(record.first(prefix_bytes_)), kArrivalMask, kArrivalInterval);
      if (at() - cluster_start(at()) < record.size()) misfit += late;
    }
    if (packet.clock) misfit += stream.program_clock.misfit_of(*packet.clock, kClockMask, kClockInterval);
    if (packet.starts_unit && packet.is_readable && starts_pes(packet.payload)) {
      if (const auto time = pes_time(packet.payload)) {
        misfit += stream.decoding_clock.misfit_of(*time, kClockMask, kStampInterval);
        misfit += stream.decoding_clock.misfit_of_rate();
      }
    }
    return misfit;
  }

  float misfit_of_payload(TsStream& stream, const TsPacket& packet) {
    constexpr HeaderField kPesLength{4, 2};
    if (std::exchange(is_repeat_, false) || !packet.has_payload) return 0;
    if (!packet.is_readable) {
      stream.carries_pes = true;
      stream.bytes_left.reset();
      return 0;
    }
    float misfit = 0;
    if (packet.starts_unit && starts_pes(packet.payload)) {
      if (stream.bytes_left) misfit = stream.lengths.observe(*stream.bytes_left == 0);
      stream.carries_pes = true;
      stream.bytes_left.reset();
      if (const std::uint64_t length = kPesLength.big(packet.payload)) stream.bytes_left = length + kPesLength.end();
    } else if (packet.starts_unit && !stream.carries_pes) {
      if (const auto is_right = has_right_table_crc(packet.payload)) misfit = stream.crcs.observe(*is_right);
    }
    if (stream.bytes_left) *stream.bytes_left -= static_cast<std::int64_t>(packet.payload.size());
    if (stream.bytes_left.value_or(0) < 0) {
      misfit += stream.lengths.observe(false);
      stream.bytes_left.reset();
    }
    if (stream.carries_pes) stream.may_be_whole = stream.bytes_left ? *stream.bytes_left == 0 : packet.is_stuffed;
    return misfit;
  }

  [[nodiscard]] bool has_media() const { return media_end_ != setting().start; }
  [[nodiscard]] bool may_be_whole() const { return std::ranges::all_of(streams_, &TsStream::may_be_whole); }

  /// A packet does not follow the last of its stream: it is the next file's, or a stale one, or lies after a gap.
  void end_at_break(const TsStream& stream) {
    const bool starts_file = tables_start_ || stream.pid < kFirstFreePid;
    const std::uint64_t place = tables_start_.value_or(at());
    // A file starts with its tables at the start of a sector. The rest of a cluster keeps what was there before.
    const bool is_in_cluster = cluster_start(at()) <= stream.last_packet;
    const bool is_plausible =
        may_be_whole() &&
        (is_in_cluster || (starts_file && cluster_start(place) + kTsPacketBytes + prefix_bytes_ < place));
    if (!setting().size && has_media() && (is_plausible || (starts_file && place == cluster_start(place)))) {
      may_end_at(place);
    } else {
      confirm(std::min(sure(), stream.last_packet + prefix_bytes_ + kTsHeaderBytes));
    }
    stop();
  }

  /// Whether zeros follow a last packet that is not itself wiped, as they do where a driver fills up a sector.
  bool is_filled_up(Bytes rest) {
    Buffer scratch;
    const std::uint64_t from = std::max(cluster_start(at()), checked_to_);
    return !rest.empty() && is_zero(part_of(rest, 0, prefix_bytes_ + kTsHeaderBytes)) &&
           !is_zero(look_back(from, at() - from, scratch));
  }

  /// `rest` is not a packet.
  void end_packets(Bytes rest) {
    const bool is_across = cluster_start(at() + prefix_bytes_) >= checked_to_ && !rest.empty();
    // Dashcams make their files longer than they need, and leave zeros.
    const bool is_end =
        setting().size ? *setting().size < at() + prefix_bytes_ + kTsPacketBytes || (has_media() && is_filled_up(rest))
                       : !is_across;
    if (has_media() && is_end) {
      note_unchecked_tail({checked_to_, at()});
      may_end_at(at());
    } else if (has_media() && !setting().size && (may_be_whole() || is_filled_up(rest))) {
      end_unannounced({checked_to_, at()});
    }
    stop();
  }

  void on_cut() override { end_packets({}); }

  std::size_t prefix_bytes_;
  std::vector<TsStream> streams_;
  StreamClock arrival_clock_;
  std::uint64_t packets_ = 0;
  std::uint64_t losses_ = 0;
  std::uint64_t checked_to_ = 0;
  std::uint64_t media_end_;
  std::optional<std::uint64_t> tables_start_;  ///< of the tables since the last sound or picture
  bool is_repeat_ = false;
};

/// A file starts with the table of its programs, or with that of its services.
bool starts_packets(Bytes head, std::size_t prefix_bytes) {
  constexpr unsigned kProgramsPid = 0;
  constexpr unsigned kServicesPid = 0x11;
  const auto first = parse_ts_packet(part_of(head, prefix_bytes));
  if (!first || !first->starts_unit || (first->pid != kProgramsPid && first->pid != kServicesPid)) return false;
  return parse_ts_packet(part_of(head, 2 * prefix_bytes + kTsPacketBytes)) &&
         has_right_table_crc(first->payload).value_or(false);
}

}  // namespace

bool starts_ts(Bytes head) { return starts_packets(head, 0); }

bool starts_m2ts(Bytes head) { return starts_packets(head, kArrivalTimeBytes); }

std::unique_ptr<Validator> make_ts(Validator::Setting setting) { return std::make_unique<TsValidator>(setting, 0); }

std::unique_ptr<Validator> make_m2ts(Validator::Setting setting) {
  return std::make_unique<TsValidator>(setting, kArrivalTimeBytes);
}

}  // namespace fatinspect::content
