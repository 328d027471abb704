// An image over anything that is read in whole sectors and may fail: a device, a container.
#pragma once

#include <memory>
#include <mutex>

#include "base/extent_set.hpp"
#include "fatinspect/image.hpp"
#include "image/known_bytes.hpp"
#include "image/window_cache.hpp"

namespace fatinspect {

class BlockSource {
 public:
  virtual ~BlockSource() = default;

  /// Fills `out`, or returns false. The offset and the address are aligned to the sector size, and so is the length
  /// except at the very end. Throws Error if nothing more can be read at all.
  [[nodiscard]] virtual bool read(Offset offset, std::span<std::uint8_t> out) = 0;

  /// The first offset from `offset` on that is stored, or any offset from the end on if nothing more is. What it passes
  /// over reads as zeros; what is lost or damaged counts as stored. It may stop early. Never called during read().
  [[nodiscard]] virtual Offset skip_hole(Offset offset) { return offset; }

  /// The first offset from `offset` on that is not known to be lost. It only saves asking read() for each sector of a
  /// large loss, so it may stop early, at the start of a sector.
  [[nodiscard]] virtual Offset skip_lost(Offset offset) { return offset; }
};

/// Reads in aligned requests that grow while reading goes straight on, keeps the latest, and narrows a failed request
/// down to its sectors.
class BlockImage final : public Image {
 public:
  BlockImage(std::unique_ptr<BlockSource> source, std::uint64_t size, ImageInfo info);

  [[nodiscard]] Offset skip_hole(Offset offset) const override;
  [[nodiscard]] std::vector<Extent> unreadable() const override;

  /// Reads what is not at hand of `extent`, and nothing beyond it.
  void load(Extent extent) const;
  /// As KnownBytes::start_copy().
  void start_copy(const std::filesystem::path& folder, std::uint64_t most) const;
  [[nodiscard]] KnownBytes& known() const { return known_; }

 private:
  enum class Reach { exact, ahead };

  Bytes fetch(Extent extent, Buffer& scratch) const override;
  const WindowCache::Window& window_at(Extent wanted, Reach reach) const;
  void remember(const WindowCache::Window& window) const;
  void read_or_split(Offset offset, std::span<std::uint8_t> out) const;
  void note_losses(Extent used) const;
  Extent whole_sectors(Extent extent) const;

  std::unique_ptr<BlockSource> source_;
  std::uint32_t sector_size_;
  std::uint64_t unit_;  // of a request
  std::uint64_t largest_request_;
  mutable KnownBytes known_;  // never a sector that has failed
  mutable std::mutex mutex_;  // for the source, and for the members below
  mutable WindowCache windows_;
  mutable Extent last_hole_;  // callers ask again and again within one hole, whose end may be far to seek
  mutable ExtentSet failed_;
  mutable ExtentSet lost_;  // the failed sectors that someone has asked for: reading ahead loses nothing
};

}  // namespace fatinspect
