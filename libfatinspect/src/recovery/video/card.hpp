// The clusters that videos may lie in, and which of them are still to be had.
#pragma once

#include <map>

#include "base/bytes.hpp"
#include "recovery/video/placement.hpp"

namespace fatinspect::recovery::video {

class Card {
 public:
  explicit Card(const Request& request);

  [[nodiscard]] std::uint64_t cluster_bytes() const { return request_.geometry.cluster_bytes(); }
  [[nodiscard]] const Geometry& geometry() const { return request_.geometry; }
  /// How many clusters were free at first.
  [[nodiscard]] std::uint64_t usable_clusters() const { return usable_clusters_; }

  /// Runs on into the clusters that follow on the volume.
  [[nodiscard]] Bytes read(Cluster cluster, std::uint64_t offset, std::uint64_t length, Buffer& scratch) const;
  [[nodiscard]] Bytes read(Offset at, std::uint64_t length, Buffer& scratch) const;
  /// Passes all free clusters to `visit`, some at a time. The bytes go on a little past the run.
  void survey(const std::function<void(Run, Bytes)>& visit) const;

  /// The longest run of free clusters that holds `cluster`.
  [[nodiscard]] std::optional<Run> hole_at(Cluster cluster) const;
  /// The first hole that starts after `cluster`, and the last that ends before it. Both go round the volume's end.
  [[nodiscard]] std::optional<Run> hole_after(Cluster cluster) const;
  [[nodiscard]] std::optional<Run> hole_before(Cluster cluster) const;
  [[nodiscard]] bool is_free(Cluster cluster) const { return hole_at(cluster).has_value(); }
  /// Whether no video could have it from the outset.
  [[nodiscard]] bool is_barred(Cluster cluster) const { return !usable_.contains(cluster); }
  /// `run` is free.
  void claim(Run run);

  /// How far a next-fit driver goes from one cluster to the other.
  [[nodiscard]] std::uint32_t distance(Cluster from, Cluster to) const;

  struct Search {
    std::optional<Cluster> found;
    bool gave_up = false;
  };
  /// The first free cluster after `from`, and at most `reach` away, that `accept` takes.
  [[nodiscard]] Search search(Cluster from, std::uint32_t reach, const std::function<bool(Cluster)>& accept);

 private:
  const Request& request_;
  RunSet usable_;
  std::map<std::uint32_t, std::uint32_t> end_by_first_;  ///< the holes
  std::uint64_t usable_clusters_ = 0;
  std::uint64_t far_tries_left_ = 0;
};

inline constexpr std::uint32_t kAnyDistance = UINT32_MAX;

}  // namespace fatinspect::recovery::video
