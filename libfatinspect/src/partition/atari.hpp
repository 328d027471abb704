// The root sector of an Atari hard disk (AHDI), with its XGM chain or ICD's further entries.
#pragma once

#include "partition/table.hpp"

namespace fatinspect::partition {

/// The scheme, the partitions and the root sectors' places; absent if sector 0 has no entry that makes sense.
[[nodiscard]] std::optional<PartitionTable> read_atari_table(const Image& image);

}  // namespace fatinspect::partition
