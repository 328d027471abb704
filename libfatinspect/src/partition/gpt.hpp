// The GUID partition table.
#pragma once

#include <span>

#include "partition/table.hpp"

namespace fatinspect::partition {

struct GptCopy {
  Extent header_extent;
  Buffer header;
  Extent entries_extent;
  Buffer entries;     ///< as much of the array as the image holds
  std::string fault;  ///< empty when both CRCs hold
  bool backup = false;
};

struct Gpt {
  std::uint32_t sector_size = 512;
  std::optional<GptCopy> primary;
  std::optional<GptCopy> backup;
};

/// Looks for either copy, with each of the sector sizes in turn.
[[nodiscard]] std::optional<Gpt> find_gpt(const Image& image, std::span<const std::uint32_t> sector_sizes);

/// Fills `table` from the better copy.
void add_gpt_partitions(const Gpt& gpt, PartitionTable& table);

[[nodiscard]] Structures annotate_gpt(const Image& image, const PartitionTable& table);

}  // namespace fatinspect::partition
