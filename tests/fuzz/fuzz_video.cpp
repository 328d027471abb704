// The input is a data area with clusters of one sector. Whatever it holds, the placements must be well formed.
#include <stdexcept>

#include "base/bytes.hpp"
#include "recovery/video/placement.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace fatinspect;
  using namespace fatinspect::recovery::video;
  const Bytes input{data, size};
  const auto image = image_from_bytes({input.begin(), input.end()});
  Geometry geometry;
  geometry.cluster_count = static_cast<std::uint32_t>(geometry.clusters_for(size));
  std::vector<Start> starts;
  for (Cluster cluster{kFirstDataCluster}; geometry.clusters().contains(cluster); cluster = cluster + 1) {
    if (!holds(input, geometry.offset_of(cluster) + 4, "ftyp")) continue;
    starts.push_back({cluster, size % 2 == 0 ? std::optional<std::uint64_t>{size / 2} : std::nullopt});
  }
  RunSet taken;
  if (size % 3 == 0) taken.insert({Cluster{static_cast<std::uint32_t>(3 + size % 7)}, 1});
  RunSet used = taken;
  for (const Placement& placement : place_videos({*image, geometry, starts, taken, {geometry.clusters()}, {}, {}})) {
    if (count_clusters(placement.runs) != geometry.clusters_for(placement.size))
      throw std::logic_error("the runs cover the size");
    if (placement.runs.front().first != starts.at(placement.start).first)
      throw std::logic_error("a video begins at its start");
    for (const Run& run : placement.runs) {
      if (run.first.number == 0) continue;
      if (used.first_in(run) || overlap(run, geometry.clusters()) != run)
        throw std::logic_error("each cluster is free, and goes to one video");
      used.insert(run);
    }
  }
  return 0;
}
