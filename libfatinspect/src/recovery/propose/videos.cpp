#include "recovery/propose/videos.hpp"

#include "recovery/propose/attempts.hpp"
#include "recovery/video/placement.hpp"

namespace fatinspect::recovery {
namespace {

Reading reading_of(const Board& board, const Head& head, const video::Placement& placement) {
  Reading reading{.head = head, .runs = placement.runs, .size = placement.size, .method = Method::index};
  // The placement has weighed each cluster against all the other videos, and says where it had to guess.
  reading.check = {.outcome = placement.samples_failed == 0 ? Outcome::consistent : Outcome::refuted,
                   .proof = content::Proof::count,
                   .length = placement.size,
                   .evidence = placement.evidence};
  if (placement.guessed_clusters != 0 || placement.gave_up) reading.margin = weight::kTakeTurns;
  if (reading.runs.back().first.number != 0)
    reading.fill = board.grid.fill_after(reading.runs.back().last(), reading.size);
  return reading;
}

}  // namespace

void propose_videos(const Board& board, const Runs& area, std::span<Attempt> attempts) {
  std::vector<video::Start> starts;
  std::vector<std::pair<FileId, Head>> owners;
  RunSet other_starts;
  RunSet open;
  for (FileId id = 0; id < attempts.size(); ++id) {
    const LostFile& file = board.facts.files[id];
    if (!file.is_sought() || attempts[id].is_settled) continue;
    for (const Head& head : file.heads) {
      if (head.format == nullptr || !board.holdings.are_open({{head.cluster, 1}}, id)) continue;
      if (!is_indexed_video(board.grid, head)) {
        other_starts.insert({head.cluster, 1});
        continue;
      }
      starts.push_back({head.cluster, file.size});
      owners.emplace_back(id, head);
      for (const Run& run : file.origin == Origin::live ? file.chain : Runs{}) open.insert(run);
    }
  }
  if (starts.empty()) return;
  RunSet searched = open;
  RunSet taken;
  for (const Run& run : board.holdings.open_in(board.grid.geometry.clusters())) open.insert(run);
  for (const Run& run : open.missing(board.grid.geometry.clusters())) taken.insert(run);
  for (const Run& run : area) searched.insert(run);
  const video::Request request{board.grid.image, board.grid.geometry, starts, taken, searched.runs(), other_starts};
  for (const video::Placement& placement : video::place_videos(request)) {
    const auto& [id, head] = owners[placement.start];
    Attempt& attempt = attempts[id];
    attempt.gave_up = placement.gave_up;
    if (placement.gave_up && placement.samples_checked == 0) continue;
    if (placement.runs.empty() || board.facts.files[id].size.value_or(placement.size) != placement.size) continue;
    const bool has_losses = std::ranges::any_of(placement.runs, [](Run run) { return run.first.number == 0; });
    Reading reading = reading_of(board, head, placement);
    if (has_losses || placement.samples_failed != 0) {
      attempt.damaged = std::move(reading);
    } else {
      attempt.reading = std::move(reading);
    }
  }
}

}  // namespace fatinspect::recovery
