#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

Cluster Piece::in_line(Place other) const {
  const std::int64_t number = std::int64_t{run.first.number} + other - place;
  if (number < kFirstDataCluster || number > UINT32_MAX) return {};
  return Cluster{static_cast<std::uint32_t>(number)};
}

void Layout::add(Piece piece) {
  if (piece.run.count == 0) return;
  if (const auto next = runs_.find(piece.end()); next != runs_.end() && next->second.first.number == piece.run.end()) {
    piece.run.count += next->second.count;
    runs_.erase(next);
  }
  const auto last = before(piece.place);
  if (last && last->end() == piece.place && last->run.end() == piece.run.first.number) {
    runs_[last->place].count += piece.run.count;
  } else {
    runs_[piece.place] = piece.run;
  }
}

std::optional<Cluster> Layout::at(Place place) const {
  const auto piece = before(place);
  if (!piece || place >= piece->end()) return {};
  return piece->in_line(place);
}

std::optional<Piece> Layout::before(Place place) const {
  auto found = runs_.upper_bound(place);
  if (found == runs_.begin()) return {};
  --found;
  return Piece{found->first, found->second};
}

std::optional<Piece> Layout::after(Place place) const {
  const auto found = runs_.upper_bound(place);
  if (found == runs_.end()) return {};
  return Piece{found->first, found->second};
}

std::vector<Piece> Layout::pieces() const {
  std::vector<Piece> pieces;
  pieces.reserve(runs_.size());
  for (const auto& [place, run] : runs_) pieces.push_back({place, run});
  return pieces;
}

bool Video::try_take(Card& card, Place place, Cluster cluster) {
  if (const auto present = layout.at(place)) return *present == cluster;
  if (!card.is_free(cluster)) return false;
  take(card, {place, {cluster, 1}});
  return true;
}

Bytes VideoSource::view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const {
  if (position >= size()) return {};
  length = std::min(length, size() - position);
  const std::uint64_t cluster_bytes = card_.cluster_bytes();
  scratch.assign(length, 0);
  Buffer other;
  for (std::uint64_t done = 0; done < length;) {
    const std::uint64_t within = (position + done) % cluster_bytes;
    const std::uint64_t count = std::min(length - done, cluster_bytes - within);
    if (const auto cluster = video_.layout.at(place_of(card_, position + done))) {
      std::ranges::copy(card_.read(*cluster, within, count, other), std::span{scratch}.subspan(done).begin());
    }
    done += count;
  }
  return scratch;
}

}  // namespace fatinspect::recovery::video
