#include "recovery/propose/clock.hpp"

namespace fatinspect::recovery {
namespace {

/// FAT's modification times are this coarse, and drivers round them either way.
constexpr Time kTick = 200;

struct Period {
  Time from = 0;
  Time until = 0;
};

std::optional<Period> period_of_writing(const Times& times) {
  if (!times.created && !times.modified) return {};
  const Time from = times.created ? *times.created : *times.modified;
  // A copy keeps the modification time of its original, which is then the earlier.
  return Period{from, std::max(from, times.modified.value_or(from))};
}

}  // namespace

Clock::Clock(std::span<const Succession> successions) {
  // A clock that is wrong more often than this would mislead more than it helps.
  constexpr std::size_t kRightForEachWrong = 10;
  bool stands_still = false;
  for (const Kind kind : {Kind::written, Kind::accessed, Kind::listed}) {
    std::size_t right = 0;
    std::size_t wrong = 0;
    std::size_t at_once = 0;
    for (const Succession& succession : successions) {
      const Order order = Clock{kind}.order_of(succession.newer, succession.older);
      right += order == Order::later ? 1 : 0;
      wrong += order == Order::earlier ? 1 : 0;
      at_once += order == Order::together ? 1 : 0;
    }
    kind_ = kind;
    // Reading a file sets its access date, and slots are used again, so those two have to earn their trust.
    const std::size_t needed = kRightForEachWrong * (wrong + (kind == Kind::written ? 0 : 1));
    const bool is_stuck = at_once > right + kRightForEachWrong;
    if (right >= needed && !is_stuck) return;
    stands_still = stands_still || is_stuck;
  }
  kind_ = stands_still ? Kind::standing : Kind::none;
}

Order Clock::order_of(const Times& other, const Times& file) const {
  if (kind_ == Kind::accessed && other.accessed && file.accessed && other.accessed != file.accessed)
    return other.accessed < file.accessed ? Order::earlier : Order::later;
  if (kind_ == Kind::listed && other.slot && file.slot) return other.slot < file.slot ? Order::earlier : Order::later;
  const auto own = period_of_writing(file);
  const auto others = period_of_writing(other);
  if (!own || !others || kind_ == Kind::standing) return Order::unknown;
  // Even a clock that runs backwards between files shows which were written at once.
  if (others->until + kTick >= own->from && own->until + kTick >= others->from) return Order::together;
  if (kind_ != Kind::written) return Order::unknown;
  return others->from < own->from ? Order::earlier : Order::later;
}

}  // namespace fatinspect::recovery
