#include "cli/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>

namespace fatinspect::app {

std::optional<std::uint64_t> parse_number(std::string_view text) {
  std::string lower{text};
  std::ranges::transform(lower, lower.begin(),
                         [](char each) { return each >= 'A' && each <= 'Z' ? static_cast<char>(each + 32) : each; });
  std::string_view digits = lower;
  const bool hex = digits.starts_with("0x") || digits.ends_with('h');
  if (hex) digits = digits.starts_with("0x") ? digits.substr(2) : digits.substr(0, digits.size() - 1);

  std::uint64_t value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value, hex ? 16 : 10);
  if (error != std::errc{}) return {};
  const std::string_view unit = digits.substr(static_cast<std::size_t>(end - digits.data()));
  if (unit.empty()) return value;
  const std::size_t power = std::string_view{"kmgt"}.find(unit[0]);
  if (hex || power == std::string_view::npos || (unit.size() > 1 && unit.substr(1) != "ib")) return {};
  const std::size_t shift = 10 * (power + 1);
  return value >> (64 - shift) == 0 ? std::optional{value << shift} : std::nullopt;
}

std::optional<std::string> Arguments::text(const Option& option) const {
  return has(option) ? std::optional{values.at(option.name).back()} : std::nullopt;
}

std::vector<std::string> Arguments::texts(const Option& option) const {
  return has(option) ? values.at(option.name) : std::vector<std::string>{};
}

std::string Arguments::required(const Option& option) const {
  const auto value = text(option);
  if (!value || value->empty())
    throw usage_error(fmt::format("{} needs {} {}", command->name, option.name, option.value));
  return *value;
}

std::uint64_t Arguments::checked_number(const Option& option, std::uint64_t most) const {
  const std::string& given = values.at(option.name).back();
  const auto value = parse_number(given);
  if (!value)
    throw usage_error(fmt::format("{}: '{}' is not a number; write 446, 0x1BE, 1BEh or 4KiB", option.name, given));
  if (*value > most) throw usage_error(fmt::format("{}: {} is too large", option.name, given));
  return *value;
}

void Arguments::allow_one_of(std::initializer_list<Option> options) const {
  const Option* first = nullptr;
  for (const Option& option : options) {
    if (!has(option)) continue;
    if (first != nullptr) throw usage_error(fmt::format("{} and {} can't be used together", first->name, option.name));
    first = &option;
  }
}

}  // namespace fatinspect::app
