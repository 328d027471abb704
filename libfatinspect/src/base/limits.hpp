// Bounds on what an image can make the library do. docs/limits.md gives the reasons.
#pragma once

#include <cstddef>
#include <cstdint>

namespace fatinspect::limits {

inline constexpr std::size_t kDirectoryDepth = 512;
inline constexpr std::size_t kPathBytes = 8192;
inline constexpr std::uint64_t kDirectoryBytes = std::uint64_t{256} << 20;
inline constexpr std::size_t kExtendedBootRecords = 1024;
inline constexpr std::size_t kMbrPartitions = 1024;
inline constexpr std::uint32_t kGptEntries = 16384;
inline constexpr std::uint64_t kGptArrayBytes = std::uint64_t{4} << 20;
inline constexpr std::size_t kVolumes = 128;
inline constexpr std::size_t kFileTraces = std::size_t{1} << 20;
inline constexpr std::size_t kSystemTraces = std::size_t{1} << 14;
inline constexpr std::size_t kInferredGrids = 16;

/// How many bytes a pass over all files may read: files that share clusters could otherwise multiply the image.
[[nodiscard]] constexpr std::uint64_t content_budget(std::uint64_t image_bytes) {
  return 4 * image_bytes + (std::uint64_t{64} << 20);
}

}  // namespace fatinspect::limits
