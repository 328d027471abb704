#include "session/position.hpp"

#include <limits>
#include <utility>

namespace fatinspect::app {
namespace {

Extent sector_extent(Offset base, std::uint64_t sector, std::uint32_t size) {
  if (sector >> 44 != 0) throw Error(fmt::format("sector {} lies beyond the end of the image", sector));
  return {base + sector * size, size};
}

/// Hex dumps pad their offsets to eight digits.
bool is_padded(std::string_view text) {
  constexpr std::size_t kDumpDigits = 8;
  return text.size() >= kDumpDigits && text.starts_with('0') &&
         text.find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

std::optional<Offset> parse_offset(std::string_view text) {
  const auto number = parse_number(text);
  return number || !is_padded(text) ? number : parse_number(fmt::format("0x{}", text));
}

}  // namespace

bool OffsetReader::is_offset(std::string_view text) { return parse_offset(text).has_value(); }

std::optional<Offset> OffsetReader::read(std::string_view text) {
  const auto offset = parse_offset(text);
  if (is_padded(text) && offset != parse_number(fmt::format("0x{}", text)) && !std::exchange(has_warned_, true)) {
    messages_.say(LogLevel::warning,
                  fmt::format("{0} is read as decimal; if it comes from a hex dump, write 0x{0}", text));
  }
  return offset;
}

std::optional<Offset> chosen_offset(Session& session) {
  const auto text = session.arguments.text(option::kAt);
  if (!text || !is_padded(*text)) return session.arguments.number(option::kAt);
  // Room for a length to be added.
  constexpr Offset kLargest = std::numeric_limits<Offset>::max() / 4;
  const auto offset = OffsetReader{session.messages}.read(*text);
  if (!offset || *offset > kLargest) throw usage_error(fmt::format("{}: {} is too large", option::kAt.name, *text));
  return offset;
}

std::optional<Extent> chosen_position(Session& session) {
  const Arguments& arguments = session.arguments;
  arguments.allow_one_of({option::kAt, option::kSector, option::kVolumeSector, option::kCluster});
  if (const auto at = chosen_offset(session)) return Extent{*at, 512};
  if (const auto sector = arguments.number(option::kSector))
    return sector_extent(0, *sector, session.evidence.disk().table().sector_size);
  if (const auto sector = arguments.number(option::kVolumeSector)) {
    return sector_extent(session.evidence.volume().geometry().offset, *sector,
                         session.evidence.volume().geometry().bytes_per_sector);
  }
  if (const auto cluster = arguments.number<std::uint32_t>(option::kCluster)) {
    return session.evidence.volume().geometry().extent_of({existing_cluster(session.evidence.volume(), *cluster), 1});
  }
  return {};
}

Cluster existing_cluster(const Volume& volume, std::uint32_t number) {
  const Run clusters = volume.geometry().clusters();
  if (!clusters.contains(Cluster{number})) {
    throw Error(fmt::format("there is no cluster {}: the volume has {}", number,
                            span_text(clusters.first.number, clusters.count)));
  }
  return {number};
}

}  // namespace fatinspect::app
