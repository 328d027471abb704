// Shares the holes out among all gaps at once, so that no cluster goes to two.
#pragma once

#include "recovery/video/readings.hpp"

namespace fatinspect::recovery::video {

struct Share {
  Runs runs;                    ///< of the best reading; empty if that is the one that none was found
  double doubt = 0;             ///< the chance that it is wrong
  std::uint32_t contested = 0;  ///< how many of its clusters a likely rival puts elsewhere
};

/// One for each gap.
[[nodiscard]] std::vector<Share> share_holes(const Card& card, std::span<const Readings> gaps);

}  // namespace fatinspect::recovery::video
