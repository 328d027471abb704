// An image seen as a row of clusters, with or without a volume around them.
#pragma once

#include "base/run_set.hpp"
#include "content/format.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"

namespace fatinspect::recovery {

/// No medium writes less at a time, so whatever follows a file up to a multiple of this was written with it.
inline constexpr std::uint64_t kSectorBytes = 512;

/// What follows a file in its last sector.
enum class Fill {
  zeros,    ///< data and then zeros, as most drivers leave it
  unknown,  ///< there is no room, or the data is zeros too
  other,
};

/// What the first bytes of a cluster show.
struct Head {
  Cluster cluster;
  const content::Format* format = nullptr;
  content::Texture texture = content::Texture::unknown;
  std::optional<bool> fits_name;
};

struct Grid {
  const Image& image;
  Geometry geometry;
  std::span<const content::Format> own_formats;

  [[nodiscard]] std::uint64_t cluster_bytes() const { return geometry.cluster_bytes(); }
  /// The clusters of which a truncated image holds at least a byte.
  [[nodiscard]] Run stored() const;
  /// Allocators go round to the start of the volume.
  [[nodiscard]] Cluster after(Run run) const;
  [[nodiscard]] Bytes start_of(Cluster cluster, std::uint64_t most, Buffer& scratch) const;
  /// For a file of `size` bytes that ends in `last`.
  [[nodiscard]] Fill fill_after(Cluster last, std::uint64_t size) const;
};

/// The bytes of a file that lies in `runs`.
class RunsSource final : public content::Source {
 public:
  RunsSource(const Grid& grid, const Runs& runs, std::uint64_t size);

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  [[nodiscard]] Bytes view(std::uint64_t position, std::uint64_t length, Buffer& scratch) const override;

 private:
  const Grid& grid_;
  const Runs& runs_;
  std::vector<std::uint64_t> ends_;  // of each run, in the file
  std::uint64_t size_;
};

/// The first `count` clusters of `runs`.
[[nodiscard]] Runs first_clusters_of(const Runs& runs, std::uint64_t count);

}  // namespace fatinspect::recovery
