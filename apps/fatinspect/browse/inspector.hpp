// What lies at an offset: the layout's answers, extended to deleted files and directories.
#pragma once

#include <map>

#include "fatinspect/former_owners.hpp"
#include "fatinspect/layout.hpp"

namespace fatinspect::app::browse {

/// Where Enter leads from a byte.
struct Link {
  Offset target = 0;
  std::string purpose;
};

class Inspector {
 public:
  Inspector(const Image& image, const Layout& layout) : image_(image), layout_(layout) {}

  [[nodiscard]] Location locate(Offset offset) const;
  [[nodiscard]] std::optional<Structure> structure_at(Offset offset) const;
  /// The entry that has a slot here.
  [[nodiscard]] std::optional<Entry> entry_at(const Location& location) const;
  [[nodiscard]] std::optional<Link> link_at(Offset offset) const;

 private:
  [[nodiscard]] Link link_to(Offset target) const;

  const Image& image_;
  const Layout& layout_;
  mutable FormerOwners former_owners_;
  // The directory that was last asked about, as every redraw asks again.
  mutable std::pair<const Volume*, EntryId> listed_;
  mutable std::vector<Entry> entries_;
  mutable std::map<Offset, std::size_t> entry_by_slot_;
};

}  // namespace fatinspect::app::browse
