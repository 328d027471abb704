// Checks a video as it has been put together, and says what it rests on.
#pragma once

#include "recovery/video/video.hpp"

namespace fatinspect::recovery::video {

[[nodiscard]] Placement account_for(const Card& card, const Video& video);

}  // namespace fatinspect::recovery::video
