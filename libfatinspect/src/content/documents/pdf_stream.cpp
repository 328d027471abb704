#include "content/documents/pdf_stream.hpp"

#include "content/documents/documents.hpp"
#include "content/documents/reading.hpp"
#include "content/jpeg/jpeg.hpp"

namespace fatinspect::content::documents::pdf {
namespace {

constexpr std::string_view kEndOfStream = "endstream";
constexpr std::uint64_t kStreamHeadBytes = 2;
/// Writers differ in whether they count the line ends around a stream, and a few add blanks.
constexpr std::uint64_t kEarlyKeyword = 2;
constexpr std::uint64_t kLateKeyword = 64;

bool is_zlib_header(std::uint64_t head) {
  constexpr std::uint64_t kMethodAndFlags = 0x8F20;
  constexpr std::uint64_t kPlainDeflate = 0x0800;
  constexpr std::uint64_t kCheckDivisor = 31;
  return (head & kMethodAndFlags) == kPlainDeflate && head % kCheckDivisor == 0;
}

}  // namespace

Stream::Stream(Setting setting, Filter filter, std::optional<std::uint64_t> length)
    : Copyable(setting, Proof::decode), filter_(filter), checked_to_(setting.start) {
  constexpr std::uint64_t kLongestStream = std::uint64_t{1} << 60;
  if (length) data_end_ = setting.start + std::min(*length, kLongestStream);
  confirm(setting.start);
}

void Stream::step(Bytes& input) {
  // Each limit is a place where something changes, so that results do not depend on how the input is cut.
  std::uint64_t most = rest_of_cluster(position(), setting().cluster_bytes);
  const auto limit = [&](std::uint64_t place) {
    if (place > position()) most = std::min(most, place - position());
  };
  limit(setting().start + kStreamHeadBytes);
  const std::uint64_t search_start = data_end_ ? *data_end_ - std::min(*data_end_, kEarlyKeyword) : 0;
  limit(search_start);
  if (data_end_) limit(*data_end_);
  if (data_end_) limit(*data_end_ + kLateKeyword);
  Bytes piece = input.first(std::min<std::uint64_t>(most, input.size()));

  // Deflate knows its own end, and its stored blocks may hold the keyword.
  if (content_ && filter_ == Filter::flate && !data_end_) {
    follow_content(piece);
    (void)take(input, content_ ? piece.size() : std::max(checked_to_, position()) - position());
    return;
  }
  if (position() >= search_start) piece = piece.first(find_keyword(piece));
  if (content_) follow_content(piece);
  (void)take(input, piece.size());
  if (!is_chosen_ && position() == setting().start + kStreamHeadBytes) choose_content();
  const bool is_at_keyword = matched_ == kEndOfStream.size();
  if (content_ && (is_at_keyword || (position() == data_end_ && filter_ == Filter::dct))) end_content();
  if (state() != State::going) return;
  if (is_at_keyword) {
    note_unchecked({checked_to_, position() - kEndOfStream.size()});
    may_end();
    return stop();
  }
  if (data_end_ && position() >= *data_end_ + kLateKeyword) return fail();
  // Nothing else would stop a stream of unknown length that is cut off.
  constexpr std::string_view kNextFile = "%PDF-";
  Buffer scratch;
  const std::uint64_t boundary = boundary_before(position(), setting().cluster_bytes);
  if (!data_end_ && boundary > setting().start && position() % setting().cluster_bytes == 0 &&
      holds(look_back(boundary, kNextFile.size(), scratch), 0, kNextFile))
    fail();
}

/// How many bytes of `piece` there are up to the end of the keyword, or all.
std::size_t Stream::find_keyword(Bytes piece) {
  constexpr std::size_t kAfterSecondE = 7;
  const std::string_view text = as_text(piece);
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (matched_ == 0) at = text.find('e', at);
    if (at == std::string_view::npos) break;
    // After a mismatch, only an "e" can be the start of the keyword.
    if (text[at] != kEndOfStream[matched_]) matched_ = matched_ == kAfterSecondE && text[at] == 'n' ? 1 : 0;
    if (text[at] == kEndOfStream[matched_] && ++matched_ == kEndOfStream.size()) return at + 1;
  }
  return text.size();
}

void Stream::choose_content() {
  constexpr std::uint64_t kStartOfImage = 0xFFD8;
  is_chosen_ = true;
  Buffer scratch;
  const Bytes head = look_back(setting().start, kStreamHeadBytes, scratch);
  const Setting inner{setting().cluster_bytes, setting().start, data_end_};
  if (filter_ == Filter::flate && is_zlib_header(big_endian(head))) content_ = Inner{make_zlib(inner)};
  if (filter_ == Filter::dct && big_endian(head) == kStartOfImage) content_ = Inner{make_jpeg(inner)};
  if (content_) {
    content_->feed(head, file());
  } else {
    const bool is_empty = data_end_ ? *data_end_ <= position() : head[0] == '\r' || head[0] == '\n' || head[0] == 'e';
    is_disguised_ = filter_ != Filter::other && !is_empty;
  }
}

void Stream::follow_content(Bytes piece) {
  if (position() % setting().cluster_bytes == 0) misfit_at_boundary_ = content_->misfit();
  const std::uint64_t work_before = content_->work();
  content_->feed(piece, file());
  add_work(content_->work() - work_before);
  note_seam(boundary_before(position() + 1, setting().cluster_bytes), content_->misfit() - misfit_at_boundary_);
  confirm(std::max(setting().start, content_->sure()));
  if (content_->state() != State::going) end_content();
}

void Stream::end_content() {
  if (content_->finish(file()) == State::ended) {
    is_decoded_ = true;
    forget_seams();
    adopt(*content_);
    checked_to_ = *content_->end();
    // Only a picture may have padding after it.
    if (!data_end_ && filter_ == Filter::flate) data_end_ = checked_to_;
  } else if (boundary_before(content_->position(), setting().cluster_bytes) > setting().start) {
    fail();
  } else {
    // No other cluster had a part in this: the stream was written so, or is encrypted and began well by chance.
    weaken(Proof::structure);
  }
  content_ = Inner{};
}

}  // namespace fatinspect::content::documents::pdf
