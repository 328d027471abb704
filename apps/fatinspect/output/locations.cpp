#include "output/locations.hpp"

namespace fatinspect::app {

void add_location(JsonObject& record, const Location& location) {
  record.add("offset", location.offset)
      .add("region", name_of(location.region.kind))
      .add_text("field", location.field ? location.field->name : "")
      .add("cluster", location.cluster)
      .add_text("path", location.path)
      .add("file_offset", location.file_offset)
      .add("deleted", location.deleted)
      .add("id", location.id)
      .add("partition", location.region.partition)
      .add_text("detail", location.region.detail);
}

std::string describe(const Location& location) {
  std::string text{name_of(location.region.kind)};
  if (!location.region.detail.empty()) text += " (" + location.region.detail + ')';
  if (!location.path.empty())
    text += fmt::format("{} {} +{}", location.deleted ? ", probably deleted" : "", location.path,
                        location.file_offset.value_or(0));
  if (location.field) text += ' ' + location.field->name;
  return text;
}

}  // namespace fatinspect::app
