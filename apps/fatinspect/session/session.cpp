#include "session/session.hpp"

namespace fatinspect::app {

Session Session::start(const Arguments& arguments, Output& results) {
  const auto zone_name = arguments.text(option::kZone);
  const TimeZone zone = zone_name ? TimeZone::parse(*zone_name) : TimeZone{};
  return {arguments, results, zone, target_of(arguments)};
}

Session::Session(const Arguments& given, Output& results, const TimeZone& zone, const Target& target)
    : arguments(given),
      out(results, {.json = given.has(option::kJson),
                    .zone = zone,
                    .image_name = target.image,
                    .names_image = !target.image.empty() && !target.image_is_operand}),
      messages(results, outcome, given.has(option::kCodePage)),
      evidence(given, target, messages) {
  evidence.on_volume = [this](const Volume& volume) { out.set_partition(volume.partition()); };
}

}  // namespace fatinspect::app
