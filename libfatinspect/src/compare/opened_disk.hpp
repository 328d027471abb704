// One of the two images, as far as it opens.
#pragma once

#include <memory>

#include "fatinspect/layout.hpp"

namespace fatinspect::comparison {

/// What does not open is a result of the comparison, and no reason to give it up.
class OpenedDisk {
 public:
  explicit OpenedDisk(const Disk& disk);

  [[nodiscard]] const Image& image() const { return disk_.image(); }
  /// Those that the disk's options allow.
  [[nodiscard]] std::span<const Volume* const> volumes() const { return volumes_; }
  /// The place that the options choose; absent if they choose none, or one that the disk lacks.
  [[nodiscard]] const std::optional<Extent>& chosen() const { return chosen_; }
  [[nodiscard]] bool is_narrowed() const { return disk_.options().partition || disk_.options().start; }
  /// Why what the options allow does not open; empty if it does.
  [[nodiscard]] const std::string& failure() const { return failure_; }
  [[nodiscard]] std::string why_no_volume_at(Offset offset) const;

  /// As in Layout.
  void regions(Extent range, const std::function<void(const Region&)>& visit) const;
  [[nodiscard]] std::optional<Structure> structure_at(Offset offset) const;

 private:
  void open_as_chosen();

  const Disk& disk_;
  std::unique_ptr<Layout> layout_;  // null if not even the plain disk has one
  std::vector<const Volume*> volumes_;
  std::optional<Extent> chosen_;
  std::string failure_;
};

}  // namespace fatinspect::comparison
