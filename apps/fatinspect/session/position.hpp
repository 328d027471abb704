// The options that name a place in the image.
#pragma once

#include "session/session.hpp"

namespace fatinspect::app {

namespace option {
inline constexpr Option kAt{"--at", 0, "OFFSET", "The byte at this offset of the image"};
inline constexpr Option kSector{"--sector", 0, "N", "This sector, counted from the start of the disk"};
inline constexpr Option kVolumeSector{"--volume-sector", 0, "N", "This sector, counted from the start of the volume"};
inline constexpr Option kCluster{"--cluster", 0, "N", "This cluster"};
}  // namespace option

/// The sector or cluster that was named; for --at, one sector's worth of bytes. Absent if none of the options is there.
[[nodiscard]] std::optional<Extent> chosen_position(Session& session);

/// Throws Error unless the volume has a cluster of this number.
[[nodiscard]] Cluster existing_cluster(const Volume& volume, std::uint32_t number);

}  // namespace fatinspect::app
