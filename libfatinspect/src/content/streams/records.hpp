// What the validators of streams share: each names the bytes that it wants next, and gets them in one piece.
#pragma once

#include "content/validator.hpp"

namespace fatinspect::content {

/// Stands for the end of something whose length was never written.
inline constexpr std::uint64_t kOpenEnd = std::uint64_t{1} << 60;

/// A rule that the writer of this file may or may not keep.
class Habit {
 public:
  /// Returns the misfit of this case: 0 if the rule is kept, and the higher the better it was kept before.
  float observe(bool is_kept);

 private:
  std::uint64_t kept_ = 0;
  std::uint64_t broken_ = 0;
};

class RecordValidator : public Validator {
 protected:
  /// What came of a picture inside the file.
  enum class Picture { unknown_kind, decoded, failed };

  using Validator::Validator;

  /// Gets what was last asked for. It has to ask for something else, or stop.
  virtual void read(Bytes record) = 0;
  /// The input ran out before the record did.
  virtual void on_cut() {}
  virtual void on_picture(Picture /*result*/, Span /*span*/) {}

  /// Where the record starts.
  [[nodiscard]] std::uint64_t at() const { return at_; }
  void expect(std::uint64_t from, std::uint64_t length);
  /// As expect(), but where the input ends the record may be shorter, down to one byte.
  void expect_up_to(std::uint64_t from, std::uint64_t length);
  /// Asks for the first part of `span`. No part crosses a cluster boundary.
  void expect_piece(Span span);

  /// These two deal with `span` before the next record, which must not start before the span's end.
  /// Padding counts as checked where it is zeros.
  void check_padding(Span span);
  /// A JPEG or PNG goes through its validator. Whatever that does not prove is unchecked.
  void check_picture(Span span);

  /// The start of the cluster that holds `place`.
  [[nodiscard]] std::uint64_t cluster_start(std::uint64_t place) const {
    return place - place % setting().cluster_bytes;
  }
  /// For bytes that no check follows: even a few of them in a new cluster could be another file's.
  void note_unchecked_tail(Span span);
  /// Ends a stream that does not state its length. `last` runs from the end of the last check to the end of the last
  /// record. If a cluster starts there, a gap explains the end as well, and that boundary gets a seam.
  void end_unannounced(Span last);
  /// Voids the seams and unchecked stretches from `from` on.
  void prove_from(std::uint64_t from, Proof proof_before);

 private:
  enum class Filling { none, padding, picture };

  void step(Bytes& input) final;
  void on_finish() final;
  [[nodiscard]] Span wanted() const;
  void deliver(Bytes bytes);
  void read_padding(Bytes piece);
  void read_picture(Bytes piece);
  void close_picture();

  std::uint64_t at_ = 0;
  std::uint64_t length_ = 0;
  bool may_be_short_ = false;
  Filling filling_ = Filling::none;
  Span filled_;
  std::uint64_t filled_to_ = 0;
  Inner picture_;
};

}  // namespace fatinspect::content
