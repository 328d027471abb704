// What the unowned clusters look like: where files start and end, and where the kind of data changes.
#pragma once

#include <map>

#include "recovery/observe/grid.hpp"

namespace fatinspect::recovery {

using BytesRead = std::function<void(std::uint64_t bytes)>;

/// The clusters of `area` that start like a file.
[[nodiscard]] std::vector<Head> find_starts(const Grid& grid, const Runs& area, const BytesRead& on_read);

enum class Look : std::uint8_t {
  unknown,
  blank,  ///< zeros or 0xFF
  text,
  jpeg_scan,  ///< dense, and each 0xFF is stuffed as JPEG does it
  dense,
  other,
};

/// Neighbouring clusters of one look, in which no file is seen to start but in the first, or to end but in the last.
struct Patch {
  Run run;
  Look look = Look::unknown;
  const content::Format* start = nullptr;
  bool follows_end = false;
  bool ends_file = false;
};

class Survey {
 public:
  Survey() = default;
  Survey(const Grid& grid, const Runs& area, const BytesRead& on_read);

  /// Outside the area, a patch of unknown look that reaches to the next one, or to `end`.
  [[nodiscard]] Patch patch_at(Cluster cluster, std::uint32_t end) const;
  /// The clusters in which data gives way to zeros after `used` bytes, or just before.
  [[nodiscard]] std::vector<Cluster> ends_after(std::uint64_t used) const;

 private:
  void add(const Grid& grid, Cluster cluster, Bytes bytes);
  void extend(Run run, Look look, const content::Format* start);

  std::vector<Patch> patches_;
  std::multimap<std::uint64_t, Cluster> ends_;
};

}  // namespace fatinspect::recovery
