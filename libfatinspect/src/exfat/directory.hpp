// The entry sets of an exFAT directory.
#pragma once

#include "fat/parser.hpp"

namespace fatinspect::exfat {

/// The checksum of a set as it was while in use.
[[nodiscard]] std::uint16_t set_checksum(Bytes set);

/// The name in a set that starts with a File and a Stream entry, as far as its File name entries hold it.
void read_name(Bytes set, std::u16string& units);

[[nodiscard]] std::uint16_t name_hash(std::u16string_view name, std::span<const char16_t> upcase);

/// Whether `start` begins with a whole File set, in use or not, whose checksum holds.
[[nodiscard]] bool starts_with_sound_set(Bytes start);

class Parser final : public DirectoryParser {
 public:
  Parser(const ParseContext& context, const Entry& directory, std::vector<Extent> extents)
      : DirectoryParser(context, directory, std::move(extents)) {}

  [[nodiscard]] bool next(Entry& entry) override;

 private:
  /// Copies the primary entry at the cursor, and those of its secondary entries that are there, to `set_`.
  void take_set(std::vector<Offset>& slots);
  [[nodiscard]] bool decode_file(Entry& entry);
  [[nodiscard]] bool decode_label(Entry& entry);
  void examine(const Entry& entry) const;
  void report_loss(Offset offset, std::string_view what) const;

  Buffer set_;
  std::u16string units_;
  bool skipping_ = false;  ///< the slots since the last primary entry have been reported already
};

}  // namespace fatinspect::exfat
