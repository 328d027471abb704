// ZIP, and with it Office, OpenDocument, EPUB and JAR: each member's CRC, then the central directory.
#include "content/documents/documents.hpp"
#include "content/inflater.hpp"
#include "structure/crc32.hpp"

namespace fatinspect::content {
namespace {

constexpr std::uint64_t kInZip64 = 0xFFFFFFFF;

class Zip final : public Copyable<Zip> {
 public:
  explicit Zip(Setting setting) : Copyable(setting, Proof::checksum) {}
  [[nodiscard]] std::string evidence() const override { return "its checksums hold"; }

 private:
  enum class Phase {
    signature,
    local,
    names,
    data,
    unsized_data,
    descriptor_start,
    descriptor,
    central,
    zip64_end,
    signing_block,
    end_record,
    comment
  };

  [[nodiscard]] std::uint64_t number(std::size_t offset, std::size_t size) const {
    return little_endian(held().subspan(offset, size));
  }

  void step(Bytes& input) override {
    switch (phase_) {
      case Phase::signature: return gather(input, 4) ? read_signature() : void();
      case Phase::local: return gather(input, 26) ? read_local_header() : void();
      case Phase::names: return gather(input, name_length_ + extra_length_) ? read_extra_fields() : void();
      case Phase::data: return read_data(input);
      case Phase::unsized_data: return find_descriptor(input);
      case Phase::descriptor_start: return gather(input, 4) ? start_descriptor() : void();
      case Phase::descriptor: return gather(input, left_) ? end_descriptor() : void();
      case Phase::central: return gather(input, 42) ? read_central_header() : void();
      case Phase::zip64_end: return gather(input, 8) ? pass_over(number(0, 8)) : void();
      case Phase::signing_block: return !gather(input, 4) ? void() : number(0, 4) == 0 ? pass_over(left_) : fail();
      case Phase::end_record: return gather(input, 18) ? read_end_record() : void();
      case Phase::comment: may_end(); return stop();
    }
  }

  void pass_over(std::uint64_t count) {
    skip(count);
    phase_ = Phase::signature;
  }

  void read_signature() {
    const std::string_view signature = as_text(held());
    if (signature == "PK\3\4" && listed_ == 0) {
      phase_ = Phase::local;
    } else if (signature == "PK\1\2") {
      phase_ = Phase::central;
    } else if (signature == "PK\5\6") {
      phase_ = Phase::end_record;
    } else if (signature == "PK\6\6") {
      phase_ = Phase::zip64_end;
    } else if (signature == "PK\6\7") {
      pass_over(16);
    } else if (left_ = number(0, 4); members_ != 0 && listed_ == 0 && left_ >= 24 && left_ < (1U << 20)) {
      phase_ = Phase::signing_block;  // Android puts one before the central directory, led by its 64-bit length
    } else {
      fail();
    }
  }

  void read_local_header() {
    const bool encrypted = (number(2, 2) & 1) != 0;
    has_descriptor_ = (number(2, 2) & 8) != 0;
    const std::uint64_t method = number(4, 2);
    checks_data_ = !encrypted && (method == 0 || method == 8);
    if (checks_data_ && method == 8) inflater_.emplace(Inflater::Wrapping::none);
    expected_crc_ = static_cast<std::uint32_t>(number(10, 4));
    left_ = number(14, 4);
    name_length_ = number(22, 2);
    extra_length_ = number(24, 2);
    crc_ = 0;
    produced_ = 0;
    phase_ = Phase::names;
  }

  void read_extra_fields() {
    note_unchecked({position() - held().size(), position()});
    is_zip64_ = false;
    for (std::size_t at = name_length_; at + 4 <= held().size(); at += 4 + number(at + 2, 2)) {
      if (number(at, 2) != 1 || at + 20 > held().size()) continue;
      is_zip64_ = true;
      if (left_ == kInZip64) left_ = number(at + 12, 8);
    }
    data_start_ = position();
    const bool unsized = has_descriptor_ && left_ == 0 && !inflater_;
    phase_ = unsized ? Phase::unsized_data : Phase::data;
    if (!checks_data_) weaken(Proof::structure);
  }

  void read_data(Bytes& input) {
    if (inflater_) {
      const Inflater::Result result = inflater_->run(
          has_descriptor_ ? input : input.first(std::min<std::uint64_t>(left_, input.size())), [this](Bytes bytes) {
            crc_ = crc32_of(bytes, crc_);
            return true;
          });
      left_ -= std::min<std::uint64_t>(left_, take(input, result.used).size());
      produced_ += result.produced;
      add_work(result.produced / 4);
      const bool ended = result.outcome == Inflater::Outcome::ended;
      if (result.outcome == Inflater::Outcome::failed || (!has_descriptor_ && ended != (left_ == 0))) return fail();
      if (!ended) return;
      inflater_.reset();
    } else {
      const Bytes bytes = take(input, left_);
      if (checks_data_) crc_ = crc32_of(bytes, crc_);
      if ((left_ -= bytes.size()) != 0) return;
    }
    data_length_ = position() - data_start_;
    has_descriptor_ ? void(phase_ = Phase::descriptor_start) : end_member();
  }

  /// Data of unknown length ends at a descriptor that gives the length so far.
  void find_descriptor(Bytes& input) {
    constexpr std::size_t kKnownPart = 12;  // the signature, the CRC, and the low half of the length
    while (!input.empty()) {
      window_.push_back(take(input, 1)[0]);
      if (window_.size() < kKnownPart) continue;
      const Bytes last = Bytes{window_}.last(kKnownPart);
      const bool found = holds(last, 0, "PK\7\b") &&
                         little_endian(last.subspan(8)) == ((position() - data_start_ - kKnownPart) & kInZip64);
      if (!found && window_.size() < 4096) continue;
      expected_crc_ = static_cast<std::uint32_t>(little_endian(last.subspan(4, 4)));
      crc_ = crc32_of(Bytes{window_}.first(window_.size() - kKnownPart), crc_);
      window_.erase(window_.begin(), window_.end() - static_cast<std::ptrdiff_t>(found ? 0 : kKnownPart));
      if (!found) continue;
      skip(is_zip64_ ? 12 : 4);
      return end_member();
    }
  }

  void start_descriptor() {
    // Its signature is optional. Java uses wide sizes only where it needs them, and does not announce that.
    has_signature_ = as_text(held()) == "PK\7\b";
    expected_crc_ = static_cast<std::uint32_t>(number(0, 4));
    left_ = (has_signature_ ? 4U : 0U) + (is_zip64_ || std::max(data_length_, produced_) >= kInZip64 ? 16U : 8U);
    phase_ = Phase::descriptor;
  }

  void end_descriptor() {
    if (has_signature_) expected_crc_ = static_cast<std::uint32_t>(number(0, 4));
    number(has_signature_ ? 4 : 0, 4) == (data_length_ & kInZip64) ? end_member() : fail();
  }

  void end_member() {
    if (checks_data_ && crc_ != expected_crc_) return fail();
    ++members_;
    unlisted_crcs_ += expected_crc_;
    confirm(position());
    phase_ = Phase::signature;
  }

  void read_central_header() {
    ++listed_;
    unlisted_crcs_ -= number(12, 4);
    pass_over(number(24, 2) + number(26, 2) + number(28, 2));
  }

  void read_end_record() {
    const std::uint64_t count = number(6, 2);
    if (count != 0xFFFF && count != (listed_ & 0xFFFF)) return fail();
    // A directory that lists other members than were seen is another archive's, or this one was edited in place.
    if (listed_ != members_ || unlisted_crcs_ != 0) {
      weaken(Proof::structure);
      note_seam(position(), (2 * kSeam) * 2 * kSeam);
    }
    phase_ = Phase::comment;
    if (number(16, 2) != 0) return skip(number(16, 2));
    may_end();
    stop();
  }

  Phase phase_ = Phase::signature;
  std::uint64_t left_ = 0;
  std::size_t name_length_ = 0;
  std::size_t extra_length_ = 0;
  std::uint64_t data_start_ = 0;
  std::uint64_t data_length_ = 0;
  std::uint64_t produced_ = 0;
  bool has_descriptor_ = false;
  bool has_signature_ = false;
  bool is_zip64_ = false;
  bool checks_data_ = false;
  std::uint32_t crc_ = 0;
  std::uint32_t expected_crc_ = 0;
  std::optional<Inflater> inflater_;
  Buffer window_;
  std::uint64_t members_ = 0;
  std::uint64_t listed_ = 0;
  std::uint64_t unlisted_crcs_ = 0;  // their sum
};

}  // namespace

std::unique_ptr<Validator> make_zip(Validator::Setting setting) { return std::make_unique<Zip>(setting); }

}  // namespace fatinspect::content
