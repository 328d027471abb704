// What lies at an offset: the layout's answers, extended to deleted files and directories.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fatinspect/layout.hpp"

namespace fatinspect {

/// Where a byte leads.
struct Pointer {
  enum class Kind {
    target,      ///< to what its field or its entry points to, which may lie beyond the end of the image
    next_field,  ///< to the next field of its structure that points somewhere
    entry,       ///< from the content of a file to its entry
  };

  Kind kind = Kind::target;
  Offset offset = 0;
  std::string name;  ///< of the next field, or the path of the entry
};

/// The image and the layout have to outlive it. Not for several threads at once.
class Inspector {
 public:
  Inspector(const Image& image, const Layout& layout);
  Inspector(const Inspector&) = delete;
  Inspector& operator=(const Inspector&) = delete;
  ~Inspector();

  /// With the deleted file that once lay there, if the place is free. Throws Error if `offset` is not in the image.
  [[nodiscard]] Location locate(Offset offset) const;
  /// `region`, cut wherever the deleted file that once lay in it changes.
  [[nodiscard]] std::vector<Extent> divide(const Region& region) const;
  /// As Layout::structure_at(), and the slots of deleted directories too.
  [[nodiscard]] std::optional<Structure> structure_at(Offset offset) const;
  /// The entry that has a slot here.
  [[nodiscard]] std::optional<Entry> entry_at(const Location& location) const;
  [[nodiscard]] std::optional<Pointer> pointer_at(Offset offset) const;
  /// Ways to read up to `length` bytes from here, with text in the code page of the volume that holds them.
  [[nodiscard]] std::vector<Interpretation> interpret_at(const Location& location, std::uint64_t length) const;

 private:
  struct Caches;

  const Image& image_;
  const Layout& layout_;
  std::unique_ptr<Caches> caches_;
};

/// Where an entry's own slot stands or, for the root, where its slots start.
[[nodiscard]] Offset entry_offset(const Volume& volume, const Entry& entry);

}  // namespace fatinspect
