#include <fmt/core.h>

#include "structure/dos_time.hpp"
#include "structure/fields.hpp"
#include "text/unicode.hpp"

namespace fatinspect {

std::vector<Interpretation> interpret(Bytes bytes, unsigned code_page) {
  constexpr std::size_t kTextBytes = 32;
  std::vector<Interpretation> readings;
  for (const std::size_t size : {1U, 2U, 4U, 8U}) {
    if (bytes.size() < size) break;
    const std::uint64_t value = little_endian(bytes.first(size));
    const unsigned unused = 64 - static_cast<unsigned>(size) * 8;
    const std::int64_t with_sign = static_cast<std::int64_t>(value << unused) >> unused;
    readings.push_back({fmt::format("u{}", size * 8), value,
                        with_sign < 0 ? fmt::format("{} (signed: {})", value, with_sign) : std::to_string(value)});
  }
  for (const std::size_t size : {2U, 4U}) {
    if (bytes.size() >= size)
      readings.push_back({fmt::format("u{}_be", size * 8), big_endian(bytes.first(size)),
                          std::to_string(big_endian(bytes.first(size)))});
  }
  const auto add_text = [&](std::string name, const std::string& text) {
    const bool valid = text != "invalid" && text != "not set";
    readings.push_back({std::move(name), valid ? decltype(Interpretation::value){text} : std::monostate{}, text});
  };
  if (bytes.size() >= 2) {
    add_text("dos_date", describe_dos_date(little_endian(bytes.first(2))));
    add_text("dos_time", describe_dos_time(little_endian(bytes.first(2))));
  }
  if (bytes.size() >= 4) {
    const auto stamp = dos_time(load_le<std::uint16_t>(&bytes[2]), load_le<std::uint16_t>(bytes.data()));
    add_text("dos_datetime", stamp ? iso8601(*stamp) : "invalid");
  }
  bytes = bytes.first(std::min(bytes.size(), kTextBytes));
  const std::string narrow = CodePage{code_page}.decode(bytes.first(std::min(bytes.size(), as_text(bytes).find('\0'))));
  for (const auto& [name, text] : {std::pair{"text", narrow}, {"utf16", from_utf16le(bytes)}})
    readings.push_back({name, text, '"' + text + '"'});
  return readings;
}

}  // namespace fatinspect
