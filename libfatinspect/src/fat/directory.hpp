// The entries of a FAT directory.
#pragma once

#include "fat/long_name.hpp"
#include "fat/parser.hpp"

namespace fatinspect::fat {

class Parser final : public DirectoryParser {
 public:
  Parser(const ParseContext& context, const Entry& directory, std::vector<Extent> extents)
      : DirectoryParser(context, directory, std::move(extents)) {}

  [[nodiscard]] bool next(Entry& entry) override;

 private:
  [[nodiscard]] bool is_noise(Bytes slot) const;
  [[nodiscard]] bool is_dot(Offset offset, Bytes slot) const;
  [[nodiscard]] bool decode(Offset offset, Bytes slot, Entry& entry);
  /// Takes the long name from the pending slots, and gives a deleted `name` its first byte back.
  [[nodiscard]] std::size_t take_long_name(ShortName& name, Entry& entry);
  void set_short_names(const ShortName& name, std::uint8_t case_flags, Entry& entry) const;
  void examine(Bytes slot, const Entry& entry) const;
  /// Reports a whole long name that was made for another short name, and returns the count of its slots.
  [[nodiscard]] std::size_t examine_checksum(const ShortName& name, const Entry& entry) const;
  void examine_short_name(Bytes slot, const Entry& entry) const;
  /// Forgets the pending slots, of which the last `used` had an entry.
  void drop_pending(std::size_t used = 0);

  std::vector<LongSlot> pending_;
  std::u16string units_;
};

}  // namespace fatinspect::fat
