// Checks of file formats that take their input piece by piece. A copy is a point to back up to.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "content/source.hpp"

namespace fatinspect::content {

/// What passing says of the bytes that were checked, from the weakest up.
enum class Proof {
  structure,  ///< the framing holds, which a cluster of another file of this kind could pass
  count,      ///< a foreign cluster passes about once in a hundred times at most
  decode,     ///< everything decodes and joins up, so that a foreign cluster in effect never passes
  checksum,
};

/// A misfit is the natural logarithm of the odds that the bytes after a cluster boundary are another file's.
/// Intact files reach this at about one boundary in a million, and foreign clusters nearly always.
inline constexpr float kSeam = 8;
/// Intact files reach this at about one boundary in ten thousand.
inline constexpr float kFaintSeam = 4;

class Validator {
 public:
  enum class State { going, ended, failed };

  struct Setting {
    std::uint64_t cluster_bytes = 512;
    /// Where the input starts in the file. Not 0 for a format inside another.
    std::uint64_t start = 0;
    /// Of the whole file, if an entry gives it.
    std::optional<std::uint64_t> size;
  };

  virtual ~Validator() = default;
  [[nodiscard]] virtual std::unique_ptr<Validator> clone() const = 0;

  /// Takes the next bytes, in a piece of any size. `file` holds the file from its start to the end of `input` at least.
  State feed(Bytes input, const Source& file);
  /// How many of the next bytes will not be looked at. pass() spares the caller reading them.
  [[nodiscard]] std::uint64_t skipping() const { return skipping_; }
  State pass(std::uint64_t count, const Source& file);
  /// No more input follows. Afterwards the state is `ended` if there is an end(), and `failed` if not.
  State finish(const Source& file);

  [[nodiscard]] State state() const { return state_; }
  /// Positions count from the start of the file.
  [[nodiscard]] std::uint64_t position() const { return position_; }
  /// The last place at which the file could have ended. The results below are then those of that place.
  [[nodiscard]] std::optional<std::uint64_t> end() const { return end_; }
  /// What lies before this is most likely right, so the cause of a later fault is looked for after it.
  [[nodiscard]] std::uint64_t sure() const { return sure_; }
  [[nodiscard]] Proof proof() const { return proof_; }
  /// The stretches in which a foreign cluster would pass unnoticed, in order.
  [[nodiscard]] const std::vector<Span>& unchecked() const { return unchecked_; }
  /// The sum over all cluster boundaries so far. It never falls while the validator is going.
  [[nodiscard]] float misfit() const { return misfit_; }
  /// The misfit of the worst boundary.
  [[nodiscard]] float worst_seam() const { return worst_seam_; }
  /// The effort so far, in units of about one byte of input.
  [[nodiscard]] std::uint64_t work() const { return work_; }
  /// What was checked, as a clause: "all 212 frames have their checksums".
  [[nodiscard]] virtual std::string evidence() const = 0;

 protected:
  Validator(Setting setting, Proof proof) : setting_(setting), position_(setting.start), proof_(proof) {}
  Validator(const Validator&) = default;

  /// Takes at least one byte, or changes its phase. It is also called with no input when a skip is over.
  virtual void step(Bytes& input) = 0;
  /// The last chance to call may_end().
  virtual void on_finish() {}

  [[nodiscard]] Bytes take(Bytes& input, std::uint64_t most);
  /// Collects `count` bytes over any number of calls; they are then in held() until the next call.
  [[nodiscard]] bool gather(Bytes& input, std::size_t count);
  [[nodiscard]] Bytes held() const { return held_; }
  /// Passes over bytes that can't be checked.
  void skip(std::uint64_t count);
  /// Passes over bytes that will be checked, or noted as unchecked, by looking back.
  void postpone(std::uint64_t count);
  /// Bytes that have been fed already, cut off at position().
  [[nodiscard]] Bytes look_back(std::uint64_t position, std::uint64_t length, Buffer& scratch);
  /// For a validator inside this one. Valid during step() and on_finish().
  [[nodiscard]] const Source& file() const { return *file_; }
  /// Notes that nothing in `span` was checked. It counts only if it could hide a cluster.
  void note_unchecked(Span span);
  /// Takes over the proof, the unchecked stretches and the worst seam of a validator inside this one that has ended.
  void adopt(const Validator& inner);

  /// Once there is an end(), a fault only shows that what follows it is not part of the file: this is stop() then.
  void fail();
  void may_end() { may_end_at(position_); }
  void may_end_at(std::uint64_t position);
  /// The format says that more must follow, so the file can't end where it could before.
  void forget_end() { end_.reset(); }
  /// What follows the last possible end is not part of the file. Fails if there was none.
  void stop();
  void confirm(std::uint64_t position) { sure_ = position; }
  void weaken(Proof most) { proof_ = std::min(proof_, most); }
  /// For a checksum over the whole file, which makes all weaker signs void.
  void prove_by_checksum();
  /// For a checksum over all the bytes in which seams were noted.
  void forget_seams() { worst_seam_ = 0; }
  /// Raises the misfit of the boundary at `boundary` to `misfit`. Boundaries are judged in order.
  void note_seam(std::uint64_t boundary, float misfit);
  void add_work(std::uint64_t amount) { work_ += amount; }
  [[nodiscard]] const Setting& setting() const { return setting_; }
  [[nodiscard]] Setting setting_here() const { return {setting_.cluster_bytes, position_, setting_.size}; }

 private:
  struct Results {
    Proof proof = Proof::structure;
    float misfit = 0;
    float worst_seam = 0;
  };

  Setting setting_;
  std::uint64_t position_;
  Proof proof_;
  State state_ = State::going;
  std::optional<std::uint64_t> end_;
  Results at_end_;
  std::uint64_t sure_ = 0;
  std::uint64_t skipping_ = 0;
  std::uint64_t work_ = 0;
  std::vector<Span> unchecked_;
  float misfit_ = 0;
  float worst_seam_ = 0;
  std::uint64_t last_boundary_ = 0;
  float last_seam_ = 0;
  const Source* file_ = nullptr;
  Buffer held_;
  bool held_is_complete_ = false;
};

/// Gives a validator its clone(). The search copies often, so large state that does not change belongs in a shared_ptr.
template <typename Derived>
class Copyable : public Validator {
 public:
  [[nodiscard]] std::unique_ptr<Validator> clone() const override {
    return std::make_unique<Derived>(static_cast<const Derived&>(*this));
  }

 protected:
  using Validator::Validator;
};

/// A validator as a member of another: a copy of it is a clone.
class Inner {
 public:
  Inner() = default;
  explicit Inner(std::unique_ptr<Validator> validator) : validator_(std::move(validator)) {}
  Inner(const Inner& other) : validator_(other.validator_ ? other.validator_->clone() : nullptr) {}
  Inner(Inner&&) noexcept = default;
  Inner& operator=(const Inner&) = delete;
  Inner& operator=(Inner&&) noexcept = default;
  ~Inner() = default;

  explicit operator bool() const { return validator_ != nullptr; }
  Validator* operator->() const { return validator_.get(); }
  Validator& operator*() const { return *validator_; }

 private:
  std::unique_ptr<Validator> validator_;
};

}  // namespace fatinspect::content
