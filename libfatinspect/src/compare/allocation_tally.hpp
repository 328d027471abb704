// What changed in one FAT, or in exFAT's bitmap, in sum.
#pragma once

#include "compare/differences.hpp"
#include "fatinspect/compare.hpp"

namespace fatinspect::comparison {

class AllocationTally {
 public:
  /// `block` lies in both regions, of which the later is a FAT or a bitmap. Blocks come in the order of the image.
  void add(const BlockPair& block, const Region& earlier, const Region& later);

  [[nodiscard]] Change change() const;

 private:
  void count_entries(Extent extent, const Volume& earlier, const Volume& later);
  void count_bits(const BlockPair& block);

  Change change_{.kind = ChangeKind::allocation};
  std::string table_;
  bool is_laid_out_anew_ = false;
  std::uint32_t next_entry_ = 0;
  std::uint64_t taken_ = 0;
  std::uint64_t freed_ = 0;
  std::uint64_t marked_bad_ = 0;
  std::uint64_t altered_ = 0;
  bool has_other_head_ = false;
};

}  // namespace fatinspect::comparison
