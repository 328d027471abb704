// One file of an Expert Witness set: a short header, and a chain of sections.
#pragma once

#include <map>
#include <string>

#include "image/part_file.hpp"

namespace fatinspect::ewf {

inline constexpr std::size_t kChecksumBytes = 4;
inline constexpr std::size_t kEntryBytes = 4;

/// Whether `bytes` end in the Adler-32 of what comes before it, as every structure and uncompressed chunk does.
[[nodiscard]] bool is_sealed(Bytes bytes);

/// What a `volume` section says, or a `disk` or `data` section.
struct Media {
  std::uint64_t chunk_count = 0;
  std::uint64_t sectors_per_chunk = 0;
  std::uint64_t sector_bytes = 0;
  std::uint64_t sector_count = 0;
  bool seals_entries = true;  ///< SMART and the first Expert Witness put no checksum after a table's entries
  Buffer set_id;              ///< zeros before EnCase 5

  [[nodiscard]] std::uint64_t chunk_bytes() const { return sectors_per_chunk * sector_bytes; }
  [[nodiscard]] std::uint64_t size() const { return sector_count * sector_bytes; }
};

/// A `table` section, or the `table2` that repeats it, with a sound header.
struct TableCopy {
  Offset entries = 0;
  Offset base = 0;  ///< what the entries count from
};

/// Chunks that follow one another, on the disk and in a file.
struct ChunkGroup {
  /// Absent for a break: a place where any number of chunks may be missing.
  std::optional<std::uint64_t> count;
  Extent area;  ///< where the chunks lie in the file; empty if there is none to look for
  std::vector<TableCopy> tables;
  std::size_t file = 0;           ///< an index into the set's files
  std::uint64_t first_chunk = 0;  ///< on the disk
};

/// A section's content by its type; of several, the first that is sound.
using Records = std::map<std::string, Buffer, std::less<>>;

struct Segment {
  enum class End { next, done, cut };

  std::uint64_t number = 0;
  std::optional<Media> media;
  std::vector<ChunkGroup> groups;
  Records records;               ///< case details and hashes, inflated, and the list of read errors
  std::optional<Offset> damage;  ///< the first section that fails its checksum
  End end = End::cut;
};

/// Absent unless the file starts as a segment does.
[[nodiscard]] std::optional<Segment> read_segment(const PartFile& file);

}  // namespace fatinspect::ewf
