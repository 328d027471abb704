#include "session/position.hpp"

namespace fatinspect::app {
namespace {

Extent sector_extent(Offset base, std::uint64_t sector, std::uint32_t size) {
  if (sector >> 44 != 0) throw Error(fmt::format("sector {} lies beyond the end of the image", sector));
  return {base + sector * size, size};
}

}  // namespace

std::optional<Extent> chosen_position(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({option::kAt, option::kSector, option::kVolumeSector, option::kCluster});
  if (const auto at = arguments.number(option::kAt)) return Extent{*at, 512};
  if (const auto sector = arguments.number(option::kSector))
    return sector_extent(0, *sector, session.evidence.disk().table().sector_size);
  if (const auto sector = arguments.number(option::kVolumeSector)) {
    return sector_extent(session.evidence.volume().geometry().offset, *sector,
                         session.evidence.volume().geometry().bytes_per_sector);
  }
  if (const auto cluster = arguments.number<std::uint32_t>(option::kCluster)) {
    return session.evidence.volume().geometry().extent_of({existing_cluster(session.evidence.volume(), *cluster), 1});
  }
  return {};
}

Cluster existing_cluster(const Volume& volume, std::uint32_t number) {
  const Run clusters = volume.geometry().clusters();
  if (!clusters.contains(Cluster{number})) {
    throw Error(fmt::format("there is no cluster {}: the volume has {}", number,
                            span_text(clusters.first.number, clusters.count)));
  }
  return {number};
}

}  // namespace fatinspect::app
