// Putting readings through a validator, and searching for one that passes.
#pragma once

#include "recovery/history.hpp"

namespace fatinspect::recovery {

/// Effort for validators, in their own units: about a byte of input each.
class WorkBudget {
 public:
  explicit WorkBudget(std::uint64_t amount) : left_(amount) {}
  /// For all the files of an image.
  [[nodiscard]] static WorkBudget for_image(const Image& image) {
    return WorkBudget{16 * image.size() + (std::uint64_t{400} << 20)};
  }

  void spend(std::uint64_t amount) { left_ -= std::min(left_, amount); }
  [[nodiscard]] std::uint64_t left() const { return left_; }

 private:
  std::uint64_t left_;
};

struct SearchRequest {
  const formats::Format* format = nullptr;
  Cluster first;
  std::optional<std::uint64_t> size;  ///< without one, the format tells where the file ends
  std::function<Ground(Cluster)> ground;
  bool may_jump = true;  ///< across gaps that no known file explains
  std::uint64_t most_work = 0;
  /// On top of that, so many times the work of the reading that has got furthest: no size field sets the budget.
  std::uint64_t work_factor = 0;
  const Runs* except = nullptr;  ///< a reading that is known already
};

/// Absent if the budget ran out first.
[[nodiscard]] std::optional<ContentCheck> check_reading(const Volume& volume, const formats::Format& format,
                                                        const Runs& runs, std::uint64_t size, WorkBudget& budget);

/// The likeliest reading that passes, preferring one without a seam.
[[nodiscard]] std::optional<ContentCheck> search_content(const Volume& volume, const SearchRequest& request,
                                                         WorkBudget& budget);

}  // namespace fatinspect::recovery
