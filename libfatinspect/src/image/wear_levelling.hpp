// Flash that ESP-IDF's wear levelling has written: a spare sector wanders through the volume, and each of its rounds
// rotates the volume by one sector.
#pragma once

#include "fatinspect/image.hpp"

namespace fatinspect {

/// `flash`, a partition or a whole chip, with each levelled partition put in order where it lies: the volume, then the
/// spare sector, then the driver's records. Null if there is none. Throws Error if the order is lost.
[[nodiscard]] std::shared_ptr<const Image> undo_wear_levelling(const std::shared_ptr<const Image>& flash);

}  // namespace fatinspect
