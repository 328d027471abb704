// What the formats of this folder share in reading bytes.
#pragma once

#include "content/format.hpp"

namespace fatinspect::content::documents {

/// Where a number stands in a record.
struct Place {
  std::size_t offset = 0;
  std::size_t size = 0;
};

/// A number that the record is too short for reads as 0.
[[nodiscard]] inline std::uint64_t read_le(Bytes record, Place place) {
  if (place.offset > record.size() || place.size > record.size() - place.offset) return 0;
  return little_endian(record.subspan(place.offset, place.size));
}

[[nodiscard]] inline std::uint64_t read_be(Bytes record, Place place) {
  if (place.offset > record.size() || place.size > record.size() - place.offset) return 0;
  return big_endian(record.subspan(place.offset, place.size));
}

[[nodiscard]] constexpr bool is_decimal(char character) { return character >= '0' && character <= '9'; }

/// The start of the cluster that holds the last byte before `position`.
[[nodiscard]] constexpr std::uint64_t boundary_before(std::uint64_t position, std::uint64_t cluster_bytes) {
  return position == 0 ? 0 : (position - 1) / cluster_bytes * cluster_bytes;
}

/// How many bytes there are from `position` to the end of its cluster.
[[nodiscard]] constexpr std::uint64_t rest_of_cluster(std::uint64_t position, std::uint64_t cluster_bytes) {
  return cluster_bytes - position % cluster_bytes;
}

/// Unchecked bytes at the very end have no checked ones after them to vouch for their cluster, however few they are.
/// This is the span to note for them; the validator cuts it back to the end.
[[nodiscard]] constexpr Span as_last_bytes(Span span, std::uint64_t cluster_bytes) {
  constexpr std::uint64_t kSectorBytes = 512;
  if (boundary_before(span.to, cluster_bytes) < span.from) return span;
  return {span.from, span.to + kSectorBytes};
}

/// Reads 2024-05-17T09:30:00Z and 20240517093000+02'00', with or without a zone.
[[nodiscard]] std::optional<Timestamp> parse_document_time(std::string_view text);

}  // namespace fatinspect::content::documents
