#include "cli/disk_options.hpp"

#include <fmt/core.h>

#include <bit>

namespace fatinspect::app {
namespace {

std::optional<FatType> parse_type(std::string_view name) {
  if (name.starts_with("fat") || name.starts_with("FAT")) name.remove_prefix(3);
  if (name == "exfat" || name == "exFAT") return FatType::exfat;
  return name == "12"   ? FatType::fat12
         : name == "16" ? FatType::fat16
         : name == "32" ? std::optional{FatType::fat32}
                        : std::nullopt;
}

bool set_value(GeometryOverride& geometry, std::string_view key, std::string_view text) {
  if (key == "type") return (geometry.type = parse_type(text)).has_value();
  const auto number = parse_number(text);
  if (!number || *number >> 32 != 0) return false;
  const auto value = static_cast<std::uint32_t>(*number);
  const std::map<std::string_view, std::optional<std::uint32_t>*> counts{
      {"sector", &geometry.bytes_per_sector},   {"cluster", &geometry.sectors_per_cluster},
      {"reserved", &geometry.reserved_sectors}, {"fats", &geometry.fat_count},
      {"fat-size", &geometry.fat_sectors},      {"root-entries", &geometry.root_entries}};
  if (counts.contains(key)) *counts.at(key) = value;
  if (key == "root-cluster") geometry.root_cluster = Cluster{value};
  if (key == "data") geometry.first_data_sector = Sector{value};
  return counts.contains(key) || key == "root-cluster" || key == "data";
}

VolumeOptions volume_options(const Arguments& arguments) {
  VolumeOptions options;
  if (const auto fat = arguments.number<unsigned>(option::kFat)) {
    if (*fat == 0) throw usage_error("--fat counts from 1");
    options.fat = *fat - 1;
  }
  options.infer_code_page = arguments.text(option::kCodePage) == "auto";
  if (!options.infer_code_page)
    options.code_page = arguments.number<unsigned>(option::kCodePage).value_or(options.code_page);
  const std::string geometry = arguments.text(option::kGeometry).value_or("");
  for (const std::string_view item : split(geometry, ',')) {
    const auto sides = split(item, '=');
    if (sides.size() != 2 || !set_value(options.geometry, sides[0], sides[1])) {
      throw usage_error(fmt::format(
          "--geometry: '{}' is not understood; write for example type=fat32,cluster=8,reserved=32,fat-size=7541",
          item));
    }
  }
  return options;
}

}  // namespace

DiskOptions disk_options(const Arguments& arguments) {
  arguments.allow_one_of({option::kPartition, option::kOffset});
  DiskOptions options{.sector_size = arguments.number<std::uint32_t>(option::kSectorSize),
                      .partition = arguments.number<unsigned>(option::kPartition),
                      .volume = volume_options(arguments)};
  if (const auto start = arguments.number(option::kOffset)) options.start = Sector{*start};
  if (options.sector_size &&
      (!std::has_single_bit(*options.sector_size) || *options.sector_size < 128 || *options.sector_size > 65536)) {
    throw usage_error("--sector-size must be a power of two from 128 to 65536");
  }
  return options;
}

}  // namespace fatinspect::app
