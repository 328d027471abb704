#include "fatinspect/former_owners.hpp"

#include <algorithm>
#include <map>

#include "recovery/solver.hpp"

namespace fatinspect {
namespace {

struct Tenancy {
  Extent extent;
  std::uint64_t file_offset = 0;
  std::size_t file = 0;
};

struct Past {
  std::vector<std::pair<EntryId, std::string>> files;
  std::vector<Tenancy> tenancies;  // in order, without overlaps
  std::vector<Content> fragmented;
};

Past work_out(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  const recovery::Solver solver{volume, false};
  const auto& tenants = solver.history().tenants();
  std::vector<const recovery::Tenant*> latest_first;
  latest_first.reserve(tenants.size());
  for (const recovery::Tenant& tenant : tenants) latest_first.push_back(&tenant);
  std::ranges::stable_sort(latest_first, std::greater{}, [](const recovery::Tenant* tenant) {
    return std::pair{tenant->is_present, tenant->period.from};
  });

  Past past;
  RunSet given;
  for (const recovery::Tenant* tenant : latest_first) {
    std::uint64_t position = 0;
    for (const Run& run : tenant->runs) {
      for (const Run& part : given.missing(run)) {
        past.tenancies.push_back({geometry.extent_of(part),
                                  position + (part.first.number - run.first.number) * geometry.cluster_bytes(),
                                  past.files.size()});
      }
      given.insert(run);
      position += geometry.extent_of(run).length;
    }
    const std::uint64_t size = tenant->entry.kind == EntryKind::dir ? position : tenant->entry.size;
    if (tenant->runs.size() > 1) past.fragmented.push_back(content_of(volume, tenant->runs, size, size));
    past.files.emplace_back(tenant->entry.id, tenant->entry.path);
  }
  std::ranges::sort(past.tenancies, {}, [](const Tenancy& tenancy) { return tenancy.extent.offset; });
  return past;
}

bool is_unowned(const Region& region) {
  return region.volume != nullptr && (region.kind == RegionKind::free || region.kind == RegionKind::lost);
}

}  // namespace

class FormerOwners::Impl {
 public:
  const Past& past_of(const Volume& volume) {
    const auto known = pasts_.find(&volume);
    return known != pasts_.end() ? known->second : pasts_[&volume] = work_out(volume);
  }

  /// From the first that ends after `offset`.
  std::span<const Tenancy> tenancies_from(const Volume& volume, Offset offset) {
    const auto& all = past_of(volume).tenancies;
    return {std::ranges::upper_bound(all, offset, {}, [](const Tenancy& tenancy) { return tenancy.extent.end(); }),
            all.end()};
  }

 private:
  std::map<const Volume*, Past> pasts_;
};

FormerOwners::FormerOwners() : impl_(std::make_unique<Impl>()) {}
FormerOwners::~FormerOwners() = default;

void FormerOwners::complete(Location& location) {
  if (!is_unowned(location.region)) return;
  const auto tenancies = impl_->tenancies_from(*location.region.volume, location.offset);
  if (tenancies.empty() || !tenancies.front().extent.contains(location.offset)) return;
  std::tie(location.id, location.path) = impl_->past_of(*location.region.volume).files[tenancies.front().file];
  location.file_offset = tenancies.front().file_offset + (location.offset - tenancies.front().extent.offset);
  location.deleted = true;
}

std::span<const Content> FormerOwners::fragmented_files(const Volume& volume) {
  return impl_->past_of(volume).fragmented;
}

std::vector<Extent> FormerOwners::divide(const Region& region) {
  std::vector<Extent> parts;
  Offset at = region.extent.offset;
  const auto cut_at = [&](Offset end) {
    if (end > at) parts.push_back({at, end - at});
    at = std::max(at, end);
  };
  for (const Tenancy& tenancy :
       is_unowned(region) ? impl_->tenancies_from(*region.volume, at) : std::span<const Tenancy>{}) {
    if (tenancy.extent.offset >= region.extent.end()) break;
    cut_at(tenancy.extent.offset);
    cut_at(std::min(tenancy.extent.end(), region.extent.end()));
  }
  cut_at(region.extent.end());
  return parts;
}

}  // namespace fatinspect
