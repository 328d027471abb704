// What the directory parsers of FAT and exFAT have in common.
#pragma once

#include <vector>

#include "fatinspect/entry.hpp"
#include "fatinspect/finding.hpp"
#include "fatinspect/geometry.hpp"
#include "fatinspect/image.hpp"
#include "text/code_page.hpp"

namespace fatinspect {

inline constexpr std::size_t kSlotBytes = 32;

struct ParseContext {
  const Image& image;
  const Geometry& geometry;
  CodePage code_page;
  bool deleted = false;                     ///< whether deleted entries and remnants are wanted
  const FindingSink* on_loss = nullptr;     ///< told of live entries that can't be given
  const FindingSink* on_anomaly = nullptr;  ///< when set, live entries are examined, which takes time
  std::span<const char16_t> upcase;         ///< exFAT's table, for examining
};

[[nodiscard]] std::vector<Extent> extents_of(const Geometry& geometry, const Runs& runs);

/// Steps through the 32-byte slots of a directory, as far as the image holds them.
class SlotCursor {
 public:
  SlotCursor(const Image& image, std::vector<Extent> extents) : image_(image), extents_(std::move(extents)) {}

  /// The current slot, or nothing at the end.
  [[nodiscard]] Bytes peek() { return window_.size() >= kSlotBytes || refill() ? window_.first(kSlotBytes) : Bytes{}; }
  [[nodiscard]] Offset offset() const { return offset_; }
  void advance() {
    window_ = window_.subspan(kSlotBytes);
    offset_ += kSlotBytes;
  }

 private:
  bool refill();

  const Image& image_;
  std::vector<Extent> extents_;
  std::size_t next_extent_ = 0;
  Bytes window_;
  Offset offset_ = 0;
  Buffer scratch_;
};

class DirectoryParser {
 public:
  virtual ~DirectoryParser() = default;

  /// Overwrites `entry`, whose strings keep their memory, with the next one. False at the end.
  [[nodiscard]] virtual bool next(Entry& entry) = 0;

  /// Whether the end marker has been met.
  [[nodiscard]] bool saw_end() const { return saw_end_; }

 protected:
  DirectoryParser(const ParseContext& context, const Entry& directory, std::vector<Extent> extents)
      : context_(context), directory_(directory), cursor_(context.image, std::move(extents)) {}

  /// Whether anything after the end marker is of interest.
  [[nodiscard]] bool reads_past_end() const { return context_.deleted || context_.on_anomaly != nullptr; }
  [[nodiscard]] bool examines() const { return context_.on_anomaly != nullptr && !directory_.deleted && !saw_end_; }
  void report(const Finding& anomaly) const { (*context_.on_anomaly)(anomaly); }

  /// Sets what follows from the entry's name and its place, and says whether the caller wants it.
  [[nodiscard]] bool place(Entry& entry, Offset own_slot, bool marked_deleted) const;

  /// Reports characters that no driver would write.
  void examine_long_name(const Entry& entry, std::u16string_view units) const;
  void report_time(const Entry& entry, std::string_view which) const;

  const ParseContext& context_;
  const Entry& directory_;
  SlotCursor cursor_;
  bool saw_end_ = false;
};

}  // namespace fatinspect
