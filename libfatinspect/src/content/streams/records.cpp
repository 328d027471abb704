#include "content/streams/records.hpp"

#include <cmath>
#include <tuple>
#include <utility>

#include "content/jpeg/jpeg.hpp"
#include "content/pictures/pictures.hpp"

namespace fatinspect::content {
namespace {

/// Small enough that a wrong cluster is given up early.
constexpr std::uint64_t kPieceBytes = 2048;
constexpr std::uint64_t kSmallestSector = 512;
constexpr std::uint64_t kPictureMagicBytes = 4;

std::uint64_t piece_end(Span span, std::uint64_t cluster_bytes) {
  const std::uint64_t unit = std::min(kPieceBytes, cluster_bytes);
  return std::min(span.to, span.from - span.from % unit + unit);
}

}  // namespace

float Habit::observe(bool is_kept) {
  // A rule that was kept 200 times and never broken is worth a seam.
  constexpr float kUnbrokenWeight = 1.5F;
  // A break that comes once in 10,000 cases is worth a faint seam.
  constexpr float kPriorOdds = 5.2F;
  if (is_kept) {
    ++kept_;
    return 0;
  }
  const float kept = std::log(static_cast<float>(kept_ + 1));
  if (broken_++ == 0) return kUnbrokenWeight * kept;
  return std::max(0.0F, kept - std::log(static_cast<float>(broken_ - 1)) - kPriorOdds);
}

void RecordValidator::expect(std::uint64_t from, std::uint64_t length) {
  at_ = from;
  length_ = length;
  may_be_short_ = false;
}

void RecordValidator::expect_up_to(std::uint64_t from, std::uint64_t length) {
  expect(from, length);
  may_be_short_ = true;
}

void RecordValidator::expect_piece(Span span) {
  expect_up_to(span.from, piece_end(span, setting().cluster_bytes) - span.from);
}

void RecordValidator::check_padding(Span span) {
  if (span.from >= span.to) return;
  filling_ = Filling::padding;
  filled_ = span;
  filled_to_ = span.from;
}

void RecordValidator::check_picture(Span span) {
  if (span.from + kPictureMagicBytes > span.to) return;
  filling_ = Filling::picture;
  filled_ = span;
  filled_to_ = span.from;
}

Span RecordValidator::wanted() const {
  if (filling_ == Filling::none) return {at_, at_ + length_};
  if (filling_ == Filling::picture && !picture_) return {filled_to_, filled_to_ + kPictureMagicBytes};
  return {filled_to_, piece_end({filled_to_, filled_.to}, setting().cluster_bytes)};
}

void RecordValidator::step(Bytes& input) {
  Buffer scratch;
  while (state() == State::going) {
    const Span span = wanted();
    if (position() < span.from) {
      postpone(span.from - position());
      return;
    }
    if (position() == span.from && input.size() >= span.to - span.from) {
      deliver(take(input, span.to - span.from));
      continue;
    }
    if (position() < span.to) std::ignore = take(input, span.to - position());
    if (position() < span.to) return;
    deliver(look_back(span.from, span.to - span.from, scratch));
  }
}

void RecordValidator::on_finish() {
  Buffer scratch;
  while (state() == State::going) {
    const Span span = wanted();
    const bool is_enough = filling_ == Filling::none && may_be_short_ && span.from < position();
    if (span.to > position() && !is_enough) {
      on_cut();
      return;
    }
    deliver(look_back(span.from, span.to - span.from, scratch));
  }
}

void RecordValidator::deliver(Bytes bytes) {
  // A source that holds less than was fed would leave a parser short of its record.
  const Span span = wanted();
  if (bytes.size() != std::min(span.to, position()) - span.from) {
    fail();
  } else if (filling_ == Filling::padding) {
    read_padding(bytes);
  } else if (filling_ == Filling::picture) {
    read_picture(bytes);
  } else {
    read(bytes);
  }
}

void RecordValidator::read_padding(Bytes piece) {
  if (!is_zero(piece)) {
    // Zeros that give way to something else just where a cluster starts are suspect.
    constexpr std::uint64_t kTellingZeros = 64;
    const bool is_sudden = filled_to_ == cluster_start(filled_to_) && filled_to_ >= filled_.from + kTellingZeros;
    if (is_sudden && !is_zero(piece.first(std::min<std::size_t>(piece.size(), kPictureMagicBytes))))
      note_seam(filled_to_, kFaintSeam);
    note_unchecked({filled_to_, filled_.to});
    filling_ = Filling::none;
  }
  filled_to_ += piece.size();
  if (filled_to_ == filled_.to) filling_ = Filling::none;
}

void RecordValidator::read_picture(Bytes piece) {
  if (!picture_) {
    const Setting inside{setting().cluster_bytes, filled_.from, filled_.to};
    if (holds(piece, 0, "\xFF\xD8\xFF")) {
      picture_ = Inner{make_jpeg(inside)};
    } else if (holds(piece, 0, "\x89PNG")) {
      picture_ = Inner{make_png(inside)};
    } else {
      filling_ = Filling::none;
      note_unchecked(filled_);
      on_picture(Picture::unknown_kind, filled_);
      return;
    }
  }
  const std::uint64_t work_before = picture_->work();
  const float misfit_before = picture_->misfit();
  picture_->feed(piece, file());
  if (picture_->misfit() > misfit_before) {
    note_seam(cluster_start(filled_to_), std::min(picture_->misfit(), picture_->worst_seam()));
  }
  add_work(picture_->work() - work_before);
  filled_to_ += piece.size();
  if (filled_to_ == filled_.to || picture_->state() != State::going) {
    close_picture();
  } else if (picture_->sure() > sure() && picture_->unchecked().empty() && unchecked().empty()) {
    confirm(picture_->sure());
  }
}

void RecordValidator::close_picture() {
  picture_->finish(file());
  const Inner picture = std::exchange(picture_, Inner{});
  filling_ = Filling::none;
  if (!picture->end()) {
    note_unchecked(filled_);
    on_picture(Picture::failed, {std::max(filled_.from, picture->sure()), picture->position()});
    return;
  }
  adopt(*picture);
  check_padding({*picture->end(), filled_.to});
  on_picture(Picture::decoded, filled_);
}

void RecordValidator::note_unchecked_tail(Span span) {
  if (span.from >= span.to) return;
  const std::uint64_t boundary = cluster_start(span.to - 1);
  if (boundary >= span.from) note_unchecked({span.from, std::max(span.to, boundary + kSmallestSector)});
}

void RecordValidator::end_unannounced(Span last) {
  const std::uint64_t boundary = cluster_start(last.to);
  bool is_doubtful = boundary >= last.from && position() > last.to;
  if (is_doubtful) {
    // Zeros straight after bytes that are not are a driver's filling of the last sector.
    Buffer scratch;
    const bool has_content = !is_uniform(look_back(boundary, last.to - boundary, scratch));
    is_doubtful = !has_content || !is_zero(look_back(last.to, kPictureMagicBytes, scratch));
  }
  if (is_doubtful) note_seam(boundary, kSeam);
  note_unchecked_tail(last);
  may_end_at(last.to);
  if (is_doubtful) confirm(last.from);
  stop();
}

void RecordValidator::prove_from(std::uint64_t from, Proof proof_before) {
  const std::vector<Span> spans = unchecked();
  prove_by_checksum();
  weaken(proof_before);
  for (const Span& span : spans) {
    if (span.from < from) note_unchecked({span.from, std::min(span.to, from)});
  }
}

}  // namespace fatinspect::content
