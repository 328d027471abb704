#include "recovery/delivery.hpp"

#include <algorithm>

#include "hash/digest.hpp"

namespace fatinspect::recovery {

Delivery::Delivery(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit)
    : volume_(volume), options_(options), visit_(visit), budget_(volume.image()) {
  if (options.destination) folder_.emplace(*options.destination, volume.image());
}

void Delivery::hand_over(Recovery result) {
  const auto is_wanted = [&](Verdict verdict) {
    return options_.verdicts.empty() || std::ranges::count(options_.verdicts, verdict) != 0;
  };
  const bool is_read = result.verdict != Verdict::overwritten && result.verdict != Verdict::moved;

  if (!is_wanted(result.verdict) && !(is_read && is_wanted(Verdict::partial))) return;
  const bool is_all_missing = result.verdict == Verdict::partial && result.content.size() == 0;

  if (!is_read || is_all_missing) return visit_(result);
  // What is proven shares no clusters, so it can't multiply the image, and is never turned away for the guesses.
  if (result.verdict != Verdict::verified && !budget_.charge(result.content)) {
    result.evidence += "; it is not read, as the deleted files already add up to several times the image";
    if (is_wanted(result.verdict)) visit_(result);
    return;
  }
  // Only reading shows whether a sector is unreadable, and that decides whether the file is still to be written.
  if (folder_ && !options_.verdicts.empty()) {
    volume_.read(result.content, [](Bytes /*bytes*/) {});
    note_unreadable(result);
    if (!is_wanted(result.verdict)) return;
  }
  Digest digest{Algorithm::sha256};
  const auto read = [&](platform::PendingFile* out) {
    volume_.read(result.content, [&](Bytes bytes) {
      digest.add(bytes);
      if (out != nullptr) out->write(bytes);
    });
  };
  if (folder_) {
    result.file = folder_->reserve(result.entry.path);
    folder_->write(result.file, result.entry.modified, [&](platform::PendingFile& out) { read(&out); });
  } else {
    read(nullptr);
  }
  result.sha256 = digest.finish();
  note_unreadable(result);
  if (folder_ || is_wanted(result.verdict)) visit_(result);
}

/// Zeros that stand in for unreadable sectors would otherwise pass for content.
void Delivery::note_unreadable(Recovery& result) const {
  for (const Extent& bad : volume_.image().unreadable()) {
    const auto is_hit = [&](const Content::Piece& piece) {
      return !piece.zeros && piece.extent.within(bad).length != 0;
    };
    if (result.verdict == Verdict::partial || std::ranges::none_of(result.content.pieces, is_hit)) continue;
    result.verdict = Verdict::partial;
    result.evidence += "; some of its sectors can't be read, and are given as zeros";
  }
}

}  // namespace fatinspect::recovery
