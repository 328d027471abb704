#include "browse/fields.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "output/hex_dump.hpp"

namespace fatinspect::app::browse {

std::vector<Style> colours_of(const Structure& structure) {
  constexpr std::array kStyles{Style{"36"}, Style{"33"}, Style{"32"}, Style{"35"}, Style{"1;34"}};
  std::vector<std::string> families;
  std::vector<Style> styles;
  for (const Field& field : structure.fields) {
    const std::string family = field_family(field);
    auto turn = static_cast<std::size_t>(std::ranges::find(families, family) - families.begin());
    if (turn == families.size()) families.push_back(family);
    // A FAT entry stands alone, and its family says whether it is a link, an end or free.
    if (structure.fields.size() == 1) turn = std::accumulate(family.begin(), family.end(), std::size_t{0});
    styles.push_back(kStyles[turn % kStyles.size()]);
  }
  return styles;
}

std::vector<FieldRow> rows_of(const Structures& structures) {
  std::vector<FieldRow> rows;
  for (const Structure& structure : structures) {
    rows.push_back({.kind = FieldRow::Kind::title, .name = structure.title, .style = style::kTitle});
    const std::vector<Style> styles = colours_of(structure);
    for (std::size_t index = 0; index < styles.size(); ++index) {
      const Field& field = structure.fields[index];
      rows.push_back({FieldRow::Kind::field, field.extent(), field.name, field.shown, field.meaning, styles[index]});
    }
    for (const Derived& derived : structure.derived)
      rows.push_back({.kind = FieldRow::Kind::derived, .name = derived.name, .value = derived.working});
  }
  return rows;
}

}  // namespace fatinspect::app::browse
