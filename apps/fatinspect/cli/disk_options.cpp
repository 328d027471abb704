#include "cli/disk_options.hpp"

#include <fmt/core.h>

#include <bit>
#include <utility>

#include "cli/text_input.hpp"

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

/// --codepage may be repeated, or list several with commas.
std::vector<std::string> code_page_words(const Arguments& arguments) {
  std::vector<std::string> words;
  for (const std::string& list : arguments.texts(option::kCodePage)) {
    if (list.empty()) words.emplace_back();
    for (const std::string_view word : split(list, ',')) words.emplace_back(trim(word));
  }
  return words;
}

unsigned parse_code_page(const std::string& word) {
  if (word == "auto") throw usage_error("--codepage: auto has to come first, as the first is that of short names");
  const auto number = parse_number(word);
  if (!number || !std::in_range<unsigned>(*number))
    throw usage_error(fmt::format("--codepage: '{}' is not the number of a code page, such as 850 or 1251", word));
  return static_cast<unsigned>(*number);
}

VolumeOptions volume_options(const Arguments& arguments) {
  VolumeOptions options;
  if (const auto fat = arguments.number<unsigned>(option::kFat)) {
    if (*fat == 0) throw usage_error("--fat counts from 1");
    options.fat = *fat - 1;
  }
  const std::vector<std::string> code_pages = code_page_words(arguments);
  if (code_pages.size() > 1 && arguments.command->name != "search")
    throw usage_error(fmt::format("{} takes one code page; only search takes several", arguments.command->name));
  options.infer_code_page = !code_pages.empty() && code_pages.front() == "auto";
  if (!code_pages.empty() && !options.infer_code_page) options.code_page = parse_code_page(code_pages.front());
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

std::vector<unsigned> further_code_pages(const Arguments& arguments) {
  const std::vector<std::string> words = code_page_words(arguments);
  std::vector<unsigned> numbers;
  for (std::size_t index = 1; index < words.size(); ++index) numbers.push_back(parse_code_page(words[index]));
  return numbers;
}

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
