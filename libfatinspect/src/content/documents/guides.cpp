#include "content/documents/guides.hpp"

#include <utility>

#include "content/documents/reading.hpp"

namespace fatinspect::content::documents {

Advice StoredGuide::follow(Bytes piece, const Source& file) {
  // Enough to refute a reading, though the member may have been damaged before it was packed.
  constexpr float kFailedContent = 2 * kSeam;
  if (inner_ && position_ % setting_.cluster_bytes == 0) misfit_at_boundary_ = inner_->misfit();
  const std::uint64_t head_end = setting_.start + kHeadBytes;
  if (position_ < head_end) {
    const std::uint64_t count = std::min<std::uint64_t>(head_end - position_, piece.size());
    position_ += count;
    piece = piece.subspan(count);
    if (position_ == head_end) choose_validator(file);
  }
  position_ += piece.size();
  if (!inner_) return {.sure = sure_};

  const std::uint64_t work_before = inner_->work();
  const Validator::State state = inner_->feed(piece, file);
  float misfit = inner_->misfit() - misfit_at_boundary_;
  if (state == Validator::State::failed) misfit = kFailedContent;
  if (boundary_before(position_, setting_.cluster_bytes) <= setting_.start) misfit = 0;
  if (inner_->worst_seam() < kSeam) sure_ = std::max(setting_.start, inner_->sure());
  const Advice advice{misfit, sure_, inner_->work() - work_before};
  if (state != Validator::State::going) inner_ = Inner{};
  return advice;
}

void StoredGuide::choose_validator(const Source& file) {
  Buffer scratch;
  const Bytes head = file.view(setting_.start, kHeadBytes, scratch);
  const Format* format = sniff(head);
  if (format == nullptr || !format->make_validator) return;
  inner_ = Inner{format->make_validator(setting_)};
  if (inner_->feed(head, file) != Validator::State::going) inner_ = Inner{};
}

DeflateGuide::DeflateGuide(Inflater::Wrapping wrapping, Validator::Setting setting)
    : inflater_(wrapping),
      cluster_bytes_(setting.cluster_bytes),
      start_(setting.start),
      position_(setting.start),
      block_start_(setting.start),
      advice_{.sure = setting.start} {}

Inflater::Result DeflateGuide::inflate(Bytes piece, const std::function<void(Bytes)>& output) {
  // Foreign bytes end a block sooner or later, and what then passes for a block hardly ever lasts this long.
  constexpr std::uint64_t kRealBlockBytes = 2048;
  // Inflating a byte costs a fraction of reading one.
  constexpr std::uint64_t kOutputPerWork = 4;
  if (position_ % cluster_bytes_ == 0 && !piece.empty()) advice_.misfit = 0;
  const Inflater::Result result = inflater_.run_to_block(piece, [&](Bytes bytes) {
    if (may_be_markup_) watch_markup(bytes);
    if (output) output(bytes);
    return true;
  });
  position_ += result.used;
  advice_.work = result.produced / kOutputPerWork;
  // A checksum that fails may be the fault of any block.
  if (result.is_past_last_block) block_start_ = advice_.sure = start_;
  if (position_ - block_start_ >= kRealBlockBytes && broken_tags_ == 0) advice_.sure = block_start_;
  if (result.is_before_block) {
    block_start_ = position_;
    if (!first_block_) first_block_ = position_;
  }
  return result;
}

/// Office documents are XML, in which a tag never opens inside another. Foreign bytes inflate to shreds of it.
void DeflateGuide::watch_markup(Bytes output) {
  // Comments and scripts break the rule, so it counts only in a member without comments that has kept it this often.
  constexpr std::uint64_t kTagsToTrust = 64;
  constexpr std::uint64_t kMostBrokenTags = 8;
  constexpr float kBrokenTag = kSeam / 4;
  for (const std::uint8_t byte : output) {
    const bool opens_comment = std::exchange(last_byte_, byte) == '<' && byte == '!';
    if (opens_comment || (tags_ == 0 && byte != '<')) {
      may_be_markup_ = false;
      return;
    }
    if (byte == '>') is_in_tag_ = false;
    if (byte != '<') continue;
    if (is_in_tag_) {
      may_be_markup_ = tags_ >= kTagsToTrust && ++broken_tags_ <= kMostBrokenTags;
      if (!may_be_markup_) return;
      advice_.misfit += kBrokenTag;
    }
    is_in_tag_ = true;
    ++tags_;
  }
}

}  // namespace fatinspect::content::documents
