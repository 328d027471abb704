#include "recovery/video/account.hpp"

#include <fmt/core.h>

#include "content/isobmff/walk.hpp"

namespace fatinspect::recovery::video {
namespace {

/// A video counts as free of guesses while the chances of all its decisions being wrong add up to less than this.
constexpr double kMostDoubt = 0.02;

struct Loss {
  double from = 0;
  double to = 0;
};

/// The stretch of time of the samples that have bytes in `lost`.
std::optional<Loss> loss_in(const iso::Index& index, content::Span lost) {
  const auto video = std::ranges::find(index.tracks, iso::Track::Kind::video, &iso::Track::kind);
  const auto main_track = video == index.tracks.end() ? 0 : video - index.tracks.begin();
  std::optional<Loss> loss;
  for (std::size_t number = index.sample_at(lost.from); number < index.samples.size(); ++number) {
    const iso::Sample& sample = index.samples[number];
    if (sample.offset >= lost.to && !loss) break;
    if (sample.track != main_track) continue;
    if (sample.offset >= lost.to) {
      loss->to = std::max<double>(loss->from, sample.seconds);
      break;
    }
    if (!loss) loss = Loss{sample.seconds, std::max<double>(sample.seconds, index.seconds())};
  }
  return loss;
}

class Auditor {
 public:
  Auditor(const Card& card, const Video& video)
      : card_(card), video_(video), source_(card, video), walk_(video.index, {.cluster_bytes = card.cluster_bytes()}) {}

  Placement run() {
    placement_ = {.start = video_.start, .size = video_.size, .gave_up = video_.gave_up};
    const auto end = static_cast<Place>(card_.geometry().clusters_for(video_.size));
    Place next = 0;
    for (const Piece& piece : video_.layout.pieces()) {
      if (piece.place >= end) break;
      add_lost(next, piece.place);
      next = std::min(piece.end(), end);
      placement_.runs.push_back({piece.run.first, next - piece.place});
    }
    add_lost(next, end);
    check_samples(video_.size);
    placement_.samples_checked = walk_.checked() + placement_.samples_failed;
    for (const Loss& loss : losses_) placement_.lost_seconds += loss.to - loss.from;
    count_guesses();
    placement_.evidence = evidence();
    return placement_;
  }

 private:
  void check_samples(std::uint64_t limit) {
    for (bool is_done = false; !is_done;) {
      iso::SampleWalk::Findings findings;
      is_done = walk_.advance(source_, limit, findings);
      for (const iso::SampleWalk::Seam& seam : findings.seams) {
        if (seam.misfit >= content::kSeam) ++seams_;
      }
      if (is_done) continue;
      ++placement_.samples_failed;
      walk_.move_to(walk_.sample() + 1);
    }
  }

  void add_lost(Place from, Place to) {
    if (from >= to) return;
    placement_.runs.push_back({Cluster{0}, to - from});
    lost_clusters_ += to - from;
    const iso::Index& index = *video_.index;
    const content::Span lost{from * card_.cluster_bytes(), to * card_.cluster_bytes()};
    check_samples(lost.from);
    std::size_t next = index.sample_at(lost.to);
    if (next < index.samples.size() && index.samples[next].offset < lost.to) ++next;
    walk_.move_to(next);
    const auto loss = loss_in(index, lost);
    if (!loss) return;
    if (!losses_.empty() && loss->from <= losses_.back().to) {
      losses_.back().to = std::max(losses_.back().to, loss->to);
    } else {
      losses_.push_back(*loss);
    }
  }

  void count_guesses() {
    std::vector<Doubt> doubts = video_.doubts;
    std::sort(doubts.begin(), doubts.end(),
              [](const Doubt& one, const Doubt& other) { return one.chance < other.chance; });
    placement_.inferred_clusters = video_.inferred;
    placement_.guessed_clusters = seams_ + (video_.is_end_doubtful ? 1 : 0);
    double total = 0;
    for (const Doubt& doubt : doubts) {
      total += doubt.chance;
      if (total < kMostDoubt) continue;
      placement_.guessed_clusters += doubt.clusters;
      if (doubt.are_inferred) placement_.inferred_clusters -= doubt.clusters;
    }
  }

  [[nodiscard]] static std::string clusters(std::uint64_t count) {
    return fmt::format("{} cluster{}", count, count == 1 ? "" : "s");
  }

  [[nodiscard]] std::string evidence() const {
    constexpr std::size_t kMostLossesNamed = 3;
    std::string text = fmt::format("{} of its {} samples were checked against the index", placement_.samples_checked,
                                   video_.index->samples.size());
    if (placement_.samples_failed > 0) text += fmt::format(", and {} failed", placement_.samples_failed);
    if (placement_.inferred_clusters > 0) {
      text += fmt::format("; the place of {} in which no sample starts is inferred",
                          clusters(placement_.inferred_clusters));
    }
    if (placement_.guessed_clusters > 0) {
      text += fmt::format("; the place of {} is a guess", clusters(placement_.guessed_clusters));
    }
    if (video_.is_end_doubtful) text += "; its end is not proven";
    if (lost_clusters_ > 0) text += fmt::format("; {} could not be found", clusters(lost_clusters_));
    if (!losses_.empty()) {
      text += fmt::format("; {:.2f} of its {:.2f} seconds are lost", placement_.lost_seconds, video_.index->seconds());
    }
    for (std::size_t number = 0; number < std::min(losses_.size(), kMostLossesNamed); ++number) {
      text += fmt::format(", from {:.2f} to {:.2f}", losses_[number].from, losses_[number].to);
    }
    if (losses_.size() > kMostLossesNamed) text += " and later";
    if (placement_.gave_up) text += "; the search for its pieces reached a limit";
    return text;
  }

  const Card& card_;
  const Video& video_;
  VideoSource source_;
  iso::SampleWalk walk_;
  Placement placement_;
  std::vector<Loss> losses_;
  std::uint64_t lost_clusters_ = 0;
  std::uint32_t seams_ = 0;
};

}  // namespace

Placement account_for(const Card& card, const Video& video) { return Auditor{card, video}.run(); }

}  // namespace fatinspect::recovery::video
