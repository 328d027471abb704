#include "recovery/first_cluster.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "fat/slot.hpp"
#include "salvage/deleted_directory.hpp"

namespace fatinspect::recovery {
namespace {

constexpr float kClearLead = 3;

struct Option {
  Cluster cluster;
  float cost = 0;
};

struct Question {
  TenantId id = 0;
  std::vector<Option> options;
};

/// Files whose place is known, by the time of their creation, and directories by their ids.
struct Landmarks {
  std::multimap<Time, Cluster> files;
  std::unordered_map<std::uint64_t, Cluster> siblings;
};

/// Most places that a high word could lead to lie in the unused end of a card, which a sparse image does not store.
class Holes {
 public:
  explicit Holes(const Image& image) : image_(image) {}

  [[nodiscard]] bool cover(Extent extent) {
    if (!last_.contains(extent.offset)) {
      const Offset data = image_.skip_hole(extent.offset);
      if (data <= extent.offset) return false;
      last_ = {extent.offset, data - extent.offset};
    }
    return extent.end() <= last_.end();
  }

 private:
  const Image& image_;
  Extent last_;
};

float content_cost(const History& history, const Tenant& tenant, Cluster cluster, Holes& holes) {
  constexpr float kBlank = 7;
  const Volume& volume = history.volume();
  // Overwritten is common, and leaves nothing to see.
  if (history.is_allocated(cluster)) return 3;
  if (holes.cover(volume.geometry().extent_of({cluster, 1}))) return kBlank;
  Buffer scratch;
  const Bytes head = head_of(volume, cluster, scratch);
  if (is_uniform(head)) return kBlank;
  const auto fits = formats::fits_name(tenant.entry.name, head);
  float cost = !fits ? 2.0F : *fits ? 0.0F : 4.0F;
  const Cluster last = cluster + (tenant.count - 1);
  if (volume.geometry().clusters().contains(last) && !history.is_allocated(last) &&
      ends_file(volume, last, tenant.entry.size) == true)
    cost -= 4;
  return cost;
}

/// Files made at about the same time, or in the same directory, lie close together.
float distance_cost(const Landmarks& landmarks, const Tenant& tenant, Cluster cluster) {
  constexpr int kNeighbours = 2;
  std::optional<std::uint32_t> nearest;
  const auto measure = [&](Cluster other) {
    const std::uint32_t distance = std::max(other.number, cluster.number) - std::min(other.number, cluster.number);
    nearest = std::min(nearest.value_or(distance), distance);
  };
  auto later = landmarks.files.lower_bound(tenant.period.from);
  auto earlier = later;
  for (int step = 0; step < kNeighbours; ++step) {
    if (later != landmarks.files.end()) measure(later++->second);
    if (earlier != landmarks.files.begin()) measure((--earlier)->second);
  }
  if (const auto sibling = landmarks.siblings.find(tenant.entry.parent.offset); sibling != landmarks.siblings.end())
    measure(sibling->second);
  if (tenant.entry.parent.offset != 0) measure(tenant.entry.parent_cluster);
  const float scale = 64 + 2 * static_cast<float>(tenant.count);
  return nearest ? std::log1p(static_cast<float>(std::min(*nearest, 0x8000U)) / scale) : 0;
}

/// Returns whether one option is clearly the best.
bool answer(const Landmarks& landmarks, Question question, Tenant& tenant) {
  constexpr std::size_t kMostKept = 4;
  for (Option& option : question.options) option.cost += distance_cost(landmarks, tenant, option.cluster);
  std::ranges::stable_sort(question.options, {}, &Option::cost);
  tenant.first = question.options[0].cluster;
  tenant.first_is_sure = question.options[1].cost - question.options[0].cost >= kClearLead;
  tenant.other_firsts.clear();
  for (const Option& option : std::span{question.options}.subspan(1)) {
    if (tenant.other_firsts.size() < kMostKept && option.cost < question.options[0].cost + 2 * kClearLead)
      tenant.other_firsts.push_back(option.cluster);
  }
  return tenant.first_is_sure;
}

}  // namespace

void look_at_head(const History& history, Tenant& tenant) {
  tenant.format = nullptr;
  tenant.texture = formats::Texture::unknown;
  tenant.head_fits.reset();
  if (tenant.entry.kind == EntryKind::dir ||
      (history.is_allocated(tenant.first) && tenant.source != Tenant::Source::allocated_chain))
    return;
  Buffer scratch;
  const Bytes head = head_of(history.volume(), tenant.first, scratch, std::min<std::uint64_t>(1024, tenant.entry.size));
  tenant.format = formats::sniff(head);
  tenant.head_fits = formats::fits_name(tenant.entry.name, head);
  if (tenant.head_fits != false) tenant.texture = formats::texture_of(head);
}

void resolve_first_clusters(History& history) {
  const Geometry& geometry = history.volume().geometry();
  std::vector<Tenant>& tenants = history.tenants();
  // A driver that has left one high word in place probably leaves them all.
  const bool keeps_high_words = std::ranges::any_of(tenants, [&](const Tenant& tenant) {
    Buffer scratch;
    return tenant.entry.first_cluster.number > 0xFFFF && !tenant.entry.slots.empty() &&
           history.volume().image().view({tenant.entry.slots.back(), 1}, scratch)[0] == fat::kDeletedMark;
  });
  Landmarks landmarks;
  const auto add_landmark = [&](const Tenant& tenant) {
    landmarks.files.emplace(tenant.period.from, tenant.first);
    landmarks.siblings[tenant.entry.parent.offset] = tenant.first;
  };
  Holes holes{history.volume().image()};
  std::vector<Question> questions;
  for (TenantId id = 0; id < tenants.size(); ++id) {
    Tenant& tenant = tenants[id];
    if (tenant.source == Tenant::Source::none) continue;
    const auto clusters =
        tenant.is_fixed() ? std::vector{tenant.first} : possible_first_clusters(geometry, tenant.entry);
    tenant.first = clusters[0];
    if (clusters.size() == 1 || !history.spend(8 * clusters.size())) {
      tenant.first_is_sure = clusters.size() == 1;
      add_landmark(tenant);
      continue;
    }
    questions.push_back({id});
    for (const Cluster cluster : clusters) {
      const float prior = cluster == tenant.entry.first_cluster ? 0 : keeps_high_words ? 2 * kClearLead : 0.5F;
      questions.back().options.push_back({cluster, prior + content_cost(history, tenant, cluster, holes)});
    }
  }
  if (questions.empty()) return;
  for (const Ownership::Claim& claim : history.live().claims_from(Cluster{})) {
    const Ownership::Owner& owner = history.live().owner_of(claim);
    if (claim.index == 0 && owner.id.offset != 0)
      landmarks.files.emplace(history.period_of(claim, claim.run.first).from, claim.run.first);
  }
  // Each clear answer is a landmark for the files around it. The last round takes the best guess.
  for (int round = 0; round < 3; ++round) {
    std::erase_if(questions, [&](const Question& question) {
      const bool is_clear = answer(landmarks, question, tenants[question.id]);
      if (is_clear) add_landmark(tenants[question.id]);
      return is_clear;
    });
  }
}

}  // namespace fatinspect::recovery
