#include "fatinspect/former_owners.hpp"

#include <algorithm>
#include <map>

#include "fatinspect/solution.hpp"

namespace fatinspect {
namespace {

bool is_unowned(const Region& region) {
  return region.volume != nullptr && (region.kind == RegionKind::free || region.kind == RegionKind::lost);
}

}  // namespace

class FormerOwners::Impl {
 public:
  Solution& solution_of(const Volume& volume) { return solutions_.try_emplace(&volume, volume).first->second; }

  std::map<const Volume*, std::vector<Content>> fragmented;

 private:
  std::map<const Volume*, Solution> solutions_;
};

FormerOwners::FormerOwners() : impl_(std::make_unique<Impl>()) {}
FormerOwners::~FormerOwners() = default;

Solution& FormerOwners::solution_of(const Volume& volume) { return impl_->solution_of(volume); }

void FormerOwners::complete(Location& location) {
  if (!is_unowned(location.region)) return;
  const auto remnant = impl_->solution_of(*location.region.volume).remnant_at(location.offset);
  if (!remnant) return;
  location.id = remnant->file->entry.id;
  location.path = remnant->file->entry.path;
  location.file_offset = remnant->file_offset + (location.offset - remnant->extent.offset);
  location.deleted = true;
}

std::span<const Content> FormerOwners::fragmented_files(const Volume& volume) {
  const auto [known, is_new] = impl_->fragmented.try_emplace(&volume);
  if (!is_new) return known->second;
  for (const Recovery& file : impl_->solution_of(volume).files()) {
    if (file.runs.size() > 1 && !file.content.pieces.empty()) known->second.push_back(file.content);
  }
  return known->second;
}

std::vector<Extent> FormerOwners::divide(const Region& region) {
  std::vector<Extent> parts;
  Offset at = region.extent.offset;
  const auto cut_at = [&](Offset end) {
    if (end > at) parts.push_back({at, end - at});
    at = std::max(at, end);
  };
  std::span<const Solution::Remnant> remnants;
  if (is_unowned(region)) remnants = impl_->solution_of(*region.volume).remnants_from(at);
  for (const Solution::Remnant& remnant : remnants) {
    if (remnant.extent.offset >= region.extent.end()) break;
    cut_at(remnant.extent.offset);
    cut_at(std::min(remnant.extent.end(), region.extent.end()));
  }
  cut_at(region.extent.end());
  return parts;
}

}  // namespace fatinspect
