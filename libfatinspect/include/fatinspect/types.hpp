// The units that the rest of the API counts in.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

namespace fatinspect {

using Bytes = std::span<const std::uint8_t>;
using Buffer = std::vector<std::uint8_t>;

/// Receives a stream of bytes, piece by piece. A piece is valid only during the call.
using ByteSink = std::function<void(Bytes)>;

/// Told how far long work has come.
using Progress = std::function<void(std::uint64_t done, std::uint64_t total)>;

/// A position in bytes from the start of the image.
using Offset = std::uint64_t;

/// A stretch of bytes in the image.
struct Extent {
  Offset offset = 0;
  std::uint64_t length = 0;

  [[nodiscard]] constexpr Offset end() const { return offset + length; }
  [[nodiscard]] constexpr bool contains(Offset at) const { return at >= offset && at - offset < length; }
  /// The part that lies in `other` too; its length is 0 when there is none.
  [[nodiscard]] constexpr Extent within(Extent other) const {
    const Offset from = offset > other.offset ? offset : other.offset;
    const Offset to = end() < other.end() ? end() : other.end();
    return {from, to > from ? to - from : 0};
  }
  bool operator==(const Extent&) const = default;
};

/// A sector number. Each use says whether it counts from the start of the disk or of the volume.
struct Sector {
  std::uint64_t number = 0;
  bool operator==(const Sector&) const = default;
};

/// A cluster number, as it stands in the FAT.
struct Cluster {
  std::uint32_t number = 0;

  [[nodiscard]] constexpr Cluster operator+(std::uint32_t count) const { return {number + count}; }
  bool operator==(const Cluster&) const = default;
};

inline constexpr std::uint32_t kFirstDataCluster = 2;

/// Clusters that follow one another.
struct Run {
  Cluster first;
  std::uint32_t count = 0;

  /// The number after the last cluster.
  [[nodiscard]] constexpr std::uint32_t end() const { return first.number + count; }
  [[nodiscard]] constexpr Cluster last() const { return {end() - 1}; }
  [[nodiscard]] constexpr bool contains(Cluster cluster) const {
    return cluster.number >= first.number && cluster.number - first.number < count;
  }
  bool operator==(const Run&) const = default;
};

using Runs = std::vector<Run>;

[[nodiscard]] constexpr std::uint64_t count_clusters(std::span<const Run> runs) {
  std::uint64_t count = 0;
  for (const Run& run : runs) count += run.count;
  return count;
}

/// Names a directory entry by its byte offset in the volume. The root directory, which has no entry, is 0.
struct EntryId {
  std::uint64_t offset = 0;
  bool operator==(const EntryId&) const = default;
};

/// Thrown when the library cannot go on. The message names the cause, and may hold text from the image.
class Error : public std::runtime_error {
 public:
  enum class Kind {
    failed,  ///< the evidence or the system stands in the way
    usage,   ///< the request is malformed or ambiguous
  };

  explicit Error(const std::string& message, Kind kind = Kind::failed) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

}  // namespace fatinspect
