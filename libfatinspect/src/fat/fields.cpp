#include "fat/fields.hpp"

#include <fmt/core.h>

#include "fat/slot.hpp"

namespace fatinspect::fat {

std::string describe_media(std::uint64_t value) {
  if (value == 0xF8) return "fixed disk or card";
  return value == 0xF0 || value > 0xF8 ? "floppy or other removable" : "not a standard value";
}

std::string describe_ext_flags(std::uint64_t value) {
  return (value & 0x80) == 0 ? "all FATs are kept equal" : fmt::format("only FAT{} is in use", (value & 0x0F) + 1);
}

std::string describe_state(std::uint64_t value) { return name_bits(value, {"dirty", "surface scan wanted"}); }

std::string describe_boot_sig(std::uint64_t value) {
  if (value == 0x29) return "a serial number, a label and a type follow";
  return value == 0x28 ? "a serial number follows" : "no extended fields follow";
}

std::string describe_hint(std::uint64_t value) { return value == kUnknownHint ? "unknown" : ""; }

std::string describe_attributes(std::uint64_t value) {
  return name_bits(value, {"read-only", "hidden", "system", "label", "directory", "archive"});
}

std::string describe_case(std::uint64_t value) {
  constexpr std::uint64_t kEncryptedBit = 0x01;
  const std::string letters = "in lower case: " + name_bits(value, {"", "", "", "base name", "extension"});
  return (value & kEncryptedBit) != 0 ? "encrypted with EFS; " + letters : letters;
}

std::string describe_order(std::uint64_t value) {
  if (value == kDeletedMark) return "deleted; the part's number is lost";
  return fmt::format("part {} of the name{}", value & 0x3F, (value & kLastPart) != 0 ? ", the last" : "");
}

}  // namespace fatinspect::fat
