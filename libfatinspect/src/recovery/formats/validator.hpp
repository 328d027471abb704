// Checks of file formats that take their input a cluster at a time. A copy is a point to back up to.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "base/bytes.hpp"

namespace fatinspect::formats {

/// What passing means, from the weakest up.
enum class Proof {
  structure,  ///< the framing holds, and says little of what is inside
  count,      ///< everything decodes to the right length, which foreign data does about once in a hundred times
  decode,     ///< and what is decoded joins up across every cluster boundary
  checksum,
};

class Validator {
 public:
  enum class State { going, ended, failed };

  /// The input starts at `start` in a file whose clusters have `cluster_bytes`.
  struct Setting {
    std::uint64_t cluster_bytes = 512;
    std::uint64_t start = 0;
  };

  virtual ~Validator() = default;
  [[nodiscard]] virtual std::unique_ptr<Validator> clone() const = 0;

  /// Takes nothing beyond the end of the format.
  State feed(Bytes input);

  [[nodiscard]] State state() const { return state_; }
  /// Positions count from the start of the file.
  [[nodiscard]] std::uint64_t position() const { return position_; }
  /// The last place at which the file could have ended.
  [[nodiscard]] std::optional<std::uint64_t> end() const { return end_; }
  /// Everything before this has been found right; a fault can lie anywhere after it.
  [[nodiscard]] std::uint64_t sure() const { return sure_; }
  [[nodiscard]] Proof proof() const { return proof_; }
  /// How badly the last input fitted what came before: about 0 when well, and over kSeam when it looks foreign.
  [[nodiscard]] float misfit() const { return misfit_; }
  /// The effort so far, in units of about one byte of input.
  [[nodiscard]] std::uint64_t work() const { return work_; }

  static constexpr float kSeam = 0.5F;
  static constexpr float kFaintSeam = 0.3F;

 protected:
  Validator(Setting setting, Proof proof)
      : cluster_bytes_(setting.cluster_bytes), position_(setting.start), proof_(proof) {}
  Validator(const Validator&) = default;

  /// Takes at least one byte, or changes its phase.
  virtual void step(Bytes& input) = 0;

  [[nodiscard]] Bytes take(Bytes& input, std::uint64_t most);
  /// Collects `count` bytes over any number of calls; they are then in held() until the next call.
  [[nodiscard]] bool gather(Bytes& input, std::size_t count);
  [[nodiscard]] Bytes held() const { return held_; }
  /// Passes over bytes that can't be checked.
  void skip(std::uint64_t count);
  /// Notes that nothing between `from` and `to` was checked.
  void note_unchecked(std::uint64_t from, std::uint64_t to);

  void fail() { state_ = State::failed; }
  void may_end() { end_ = sure_ = position_; }
  /// What follows the last possible end is not part of the file. Fails if there was none.
  void stop() { state_ = end_ ? State::ended : State::failed; }
  void confirm(std::uint64_t position) { sure_ = position; }
  void weaken(Proof most) { proof_ = std::min(proof_, most); }
  void add_misfit(float amount) { misfit_ = std::max(misfit_, amount); }
  void add_work(std::uint64_t amount) { work_ += amount; }
  [[nodiscard]] Setting setting_here() const { return {cluster_bytes_, position_}; }

 private:
  std::uint64_t cluster_bytes_;
  std::uint64_t position_;
  Proof proof_;
  State state_ = State::going;
  std::optional<std::uint64_t> end_;
  std::uint64_t sure_ = 0;
  std::uint64_t skipping_ = 0;
  std::uint64_t work_ = 0;
  float misfit_ = 0;
  Buffer held_;
  bool held_is_complete_ = false;
};

/// Gives a validator its clone().
template <typename Derived>
class Copyable : public Validator {
 public:
  [[nodiscard]] std::unique_ptr<Validator> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }

 protected:
  using Validator::Validator;
};

[[nodiscard]] std::unique_ptr<Validator> make_jpeg(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_png(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_zip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_gzip(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_zlib(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_pdf(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_mp4(Validator::Setting setting);
[[nodiscard]] std::unique_ptr<Validator> make_riff(Validator::Setting setting);

}  // namespace fatinspect::formats
