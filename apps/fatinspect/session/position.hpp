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

/// Reads offsets as parse_number() does, and the zero-padded ones of xxd and hexdump where they can only be hex.
class OffsetReader {
 public:
  explicit OffsetReader(Messages& messages) : messages_(messages) {}

  /// A zero-padded number without letters is decimal, with one warning that it may not be meant so.
  [[nodiscard]] std::optional<Offset> read(std::string_view text);

  [[nodiscard]] static bool is_offset(std::string_view text);

 private:
  Messages& messages_;
  bool has_warned_ = false;
};

/// The value of --at. Throws a usage error if it is no offset.
[[nodiscard]] std::optional<Offset> chosen_offset(Session& session);

/// The sector or cluster that was named; for --at, one sector's worth of bytes. Absent if none of the options is there.
[[nodiscard]] std::optional<Extent> chosen_position(Session& session);

/// Throws Error unless the volume has a cluster of this number.
[[nodiscard]] Cluster existing_cluster(const Volume& volume, std::uint32_t number);

}  // namespace fatinspect::app
