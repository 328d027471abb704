#include "recovery/replay.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>
#include <utility>

namespace fatinspect::recovery {
namespace {

using formats::Texture;

constexpr float kFarBehind = 9;
constexpr float kNoSuccessor = 3;
constexpr float kInconsistent = 5;
constexpr float kLongerGap = 1;
constexpr std::size_t kBeamWidth = 96;
constexpr std::size_t kMostStretches = 4096;

struct Reading {
  Runs runs;
  Runs peer_runs;
  float cost = 0;
};

/// The two best that differ.
struct Readings {
  std::vector<Reading> best;

  void offer(Reading reading) {
    best.push_back(std::move(reading));
    std::ranges::stable_sort(best, {}, &Reading::cost);
    if (best.size() > 1 && best[1].runs == best[0].runs) best.erase(best.begin() + 1);
    best.resize(std::min<std::size_t>(best.size(), 2));
  }
  [[nodiscard]] float cost() const { return best.empty() ? std::numeric_limits<float>::max() / 4 : best[0].cost; }
  [[nodiscard]] float margin() const { return best.size() < 2 ? kFarBehind : best[1].cost - best[0].cost; }
};

/// Deals `runs` to two files in turns of `turn` clusters, as two buffered writers get them.
std::array<Runs, 2> deal(const Runs& runs, std::uint32_t turn, std::array<std::uint32_t, 2> wanted) {
  std::array<Runs, 2> dealt;
  std::size_t to = 0;
  std::uint32_t left_in_turn = turn;
  for (Run run : runs) {
    while (run.count != 0) {
      if (left_in_turn == 0 || wanted[to] == 0) std::tie(to, left_in_turn) = std::pair{1 - to, turn};
      const std::uint32_t count = std::min({run.count, wanted[1 - to] == 0 ? run.count : left_in_turn, wanted[to]});
      append(dealt[to], {run.first, count});
      wanted[to] -= count;
      left_in_turn -= std::min(left_in_turn, count);
      run = {run.first + count, run.count - count};
    }
  }
  return dealt;
}

/// A beam search over taking or skipping each stretch, from the first cluster upward.
class Replay {
 public:
  /// With a peer, the two files are given their clusters together, and dealt them afterwards.
  Replay(const History& history, TenantId id, std::optional<TenantId> peer)
      : history_(history),
        id_(id),
        peer_(peer),
        tenant_(history.tenants()[id]),
        wanted_(std::uint64_t{tenant_.count} + (peer ? history.tenants()[*peer].count : 0)) {}

  Readings run() {
    std::vector<Path> paths{{}};
    for (std::size_t index = 0; !paths.empty() && has_stretch(index) && history_.spend(paths.size()); ++index) {
      std::vector<Path> next;
      const bool is_forced =
          index == 0 || (peer_ && stretches_[index].ground.run.first == history_.tenants()[*peer_].first);
      for (const Path& path : paths) {
        if (!is_forced) next.push_back(extend(path, index, false));
        const Path longer = extend(path, index, true);
        longer.taken < wanted_ ? next.push_back(longer) : finish(longer, index);
      }
      paths = prune(std::move(next));
    }
    return std::move(readings_);
  }

  /// The first file of the same time that starts where this one could lie.
  [[nodiscard]] std::optional<TenantId> peer_within(const Runs& runs) const {
    for (const Stretch& stretch : stretches_) {
      if (stretch.ground.run.contains(runs.back().last())) break;
      if (stretch.ground.peer && &stretch != stretches_.data()) return stretch.ground.peer;
    }
    return {};
  }

 private:
  struct Stretch {
    Ground ground;
    std::size_t since_same = 0;  ///< how far back the same earlier file was in question; 0 if it was not
  };

  struct Path {
    float cost = 0;
    std::uint64_t taken = 0;
    std::uint64_t choices = 0;  ///< a bit for each of the last stretches, set if it was taken
    std::size_t last_step = 0;
    bool in_unexplained_gap = false;
  };

  struct Step {
    Run run;
    std::size_t before = 0;
  };

  bool has_stretch(std::size_t index) {
    if (index < stretches_.size()) return true;
    const Cluster at = index == 0 ? tenant_.first : history_.after(stretches_.back().ground.run);
    if (index == kMostStretches || (index != 0 && at == tenant_.first)) return false;
    Stretch stretch{history_.ground(id_, at, peer_)};
    Ground& ground = stretch.ground;
    if (index == 0) ground.take = 0;
    if (at.number < tenant_.first.number) ground.run = overlap(ground.run, run_between(0, tenant_.first.number));
    if (peer_) cut_at(ground.run, history_.tenants()[*peer_].first);
    if (tenant_.is_scrutinised && !ground.is_taken_now) {
      scrutinise(ground, index == 0);
    } else if (!peer_ && index != 0) {
      ground.take += texture_cost(ground);
    }
    if (ground.earlier) {
      const auto [last, is_new] = last_seen_.try_emplace(*ground.earlier, index);
      stretch.since_same = is_new || index - last->second > 64 ? 0 : index - last->second;
      last->second = index;
    }
    stretches_.push_back(stretch);
    return history_.spend(8);
  }

  static void cut_at(Run& run, Cluster cluster) {
    if (run.contains(cluster) && run.first != cluster) run.count = cluster.number - run.first.number;
  }

  /// Text goes on as text, and compressed data does not turn into text or into nothing.
  [[nodiscard]] float texture_cost(const Ground& ground) const {
    if (ground.is_taken_now || ground.is_contested ||
        (tenant_.texture != Texture::text && tenant_.texture != Texture::dense) || tenant_.format != nullptr)
      return 0;
    Buffer scratch;
    Bytes head = head_of(history_.volume(), ground.run.first, scratch);
    while (!head.empty() && head.back() == 0 && head[0] != 0) head = head.first(head.size() - 1);
    const Texture seen = formats::texture_of(head);
    if (seen == Texture::unknown || seen == tenant_.texture) return formats::sniff(head) != nullptr ? 3 : 0;
    return tenant_.texture == Texture::text ? 4.0F : seen == Texture::other ? 1.0F : 3.0F;
  }

  enum class Look { fitting, own_end, foreign, foreign_end };

  [[nodiscard]] Look look_of(Cluster cluster) const {
    const Volume& volume = history_.volume();
    if (ends_file(volume, cluster, tenant_.entry.size) == true) return Look::own_end;
    Buffer scratch;
    Bytes bytes = head_of(volume, cluster, scratch, std::uint64_t{64} << 10);
    const Texture seen = formats::texture_of(bytes.first(std::min<std::size_t>(bytes.size(), 512)));
    Look look = formats::sniff(bytes) != nullptr || (seen == Texture::text) != (tenant_.texture == Texture::text)
                    ? Look::foreign
                    : Look::fitting;
    for (; bytes.size() >= 512 && history_.spend(1); bytes = bytes.subspan(512)) {
      if (is_zero(bytes.subspan(508, 4))) look = Look::foreign_end;
    }
    return look;
  }

  /// A file whose entry is gone shows by its first bytes, its texture, or the zeros after its end. Cuts the stretch
  /// where the look changes.
  void scrutinise(Ground& ground, bool is_first) const {
    const Look look = is_first ? Look::fitting : look_of(ground.run.first);
    const std::uint32_t most =
        look == Look::own_end || look == Look::foreign_end ? 1 : std::min(ground.run.count, tenant_.count);
    ground.run.count = 1;
    while (ground.run.count < most && look_of(Cluster{ground.run.end()}) == look && history_.spend(1))
      ++ground.run.count;
    if (look == Look::fitting || look == Look::own_end || ground.is_contested) return;
    ground.take += kInconsistent;
    ground.skip = std::min(ground.skip, kLongerGap);
  }

  [[nodiscard]] float cost_of(const Path& path, std::size_t index, bool take) const {
    const auto& [ground, since_same] = stretches_[index];
    if (!take && !ground.is_explained && path.in_unexplained_gap) return kLongerGap;
    const float cost = take ? ground.take : ground.skip;
    if (since_same == 0) return cost;
    // A file was alive or it was not: the same answer again is free, and the other one is a contradiction.
    return ((path.choices >> (since_same - 1) & 1) != 0) == take ? std::max(0.0F, cost - 0.7F) / 2
                                                                 : std::max(cost, kInconsistent);
  }

  Path extend(Path path, std::size_t index, bool take) {
    const Ground& ground = stretches_[index].ground;
    path.cost += cost_of(path, index, take);
    path.choices = path.choices << 1 | (take ? 1 : 0);
    path.in_unexplained_gap = !take && !ground.is_explained;
    if (!take) return path;
    const auto count = static_cast<std::uint32_t>(std::min<std::uint64_t>(ground.run.count, wanted_ - path.taken));
    steps_.push_back({{ground.run.first, count}, path.last_step});
    path.last_step = steps_.size() - 1;
    path.taken += count;
    return path;
  }

  [[nodiscard]] std::vector<Path> prune(std::vector<Path> paths) const {
    std::ranges::stable_sort(paths, {}, &Path::cost);
    std::vector<Path> kept;
    for (const Path& path : paths) {
      if (kept.size() == kBeamWidth ||
          path.cost > std::min(readings_.cost() + kFarBehind / 2, paths[0].cost + 2 * kFarBehind))
        break;
      if (std::ranges::count(kept, path.taken, &Path::taken) < 2) kept.push_back(path);
    }
    return kept;
  }

  /// The next file starts at the first cluster that was free after this one's last.
  float landing_cost(Path path, std::size_t index) {
    constexpr std::size_t kFurthest = 48;
    if (steps_[path.last_step].run != stretches_[index].ground.run) return kNoSuccessor;
    path.cost = 0;
    for (const std::size_t end = ++index + kFurthest; index < end && path.cost < kNoSuccessor && has_stretch(index);
         ++index) {
      if (stretches_[index].ground.starts_successor) return path.cost;
      path = extend(path, index, false);
    }
    return kNoSuccessor;
  }

  [[nodiscard]] float tail_cost(const Tenant& tenant, Cluster last) const {
    constexpr float kUnseen = 4;
    if (tenant.entry.kind == EntryKind::dir || history_.is_allocated(last)) return kUnseen;
    const auto fits = ends_file(history_.volume(), last, tenant.entry.size);
    if (fits == true) return tenant.entry.size % 512 == 511 ? kUnseen / 2 : 0;
    const auto may_have_written = [&](TenantId id) {
      const Tenant& other = history_.tenants()[id];
      return &other != &tenant && tenant.period.is_before(other.period);
    };
    return !fits || !history_.pads_with_zeros() || std::ranges::any_of(history_.claimants(last), may_have_written)
               ? kUnseen
               : 2 * kUnseen;
  }

  void finish(const Path& path, std::size_t index) {
    if (path.cost > readings_.cost() + kFarBehind / 2) return;
    Runs backward;
    for (std::size_t step = path.last_step; step != 0; step = steps_[step].before) backward.push_back(steps_[step].run);
    (void)history_.spend(backward.size());
    Reading reading{.cost = path.cost + landing_cost(path, index)};
    std::ranges::reverse(backward);
    for (const Run& run : backward) append(reading.runs, run);
    if (peer_ && !deal_to_both(reading)) return;
    reading.cost += tail_cost(tenant_, reading.runs.back().last());
    readings_.offer(std::move(reading));
  }

  /// The distance between the two first clusters gives the length of a turn.
  bool deal_to_both(Reading& reading) const {
    const Tenant& peer = history_.tenants()[*peer_];
    const auto start = std::ranges::find_if(reading.runs, [&](Run run) { return run.contains(peer.first); });
    if (start == reading.runs.end()) return false;
    const auto turn = static_cast<std::uint32_t>(count_clusters({reading.runs.begin(), start})) + peer.first.number -
                      start->first.number;
    if (turn == 0 || turn >= tenant_.count || !history_.spend(wanted_ / turn)) return false;
    auto dealt = deal(reading.runs, turn, {tenant_.count, peer.count});
    reading.cost += tail_cost(peer, dealt[1].back().last());
    reading.runs = std::move(dealt[0]);
    reading.peer_runs = std::move(dealt[1]);
    return true;
  }

  const History& history_;
  TenantId id_;
  std::optional<TenantId> peer_;
  const Tenant& tenant_;
  std::uint64_t wanted_;
  std::vector<Stretch> stretches_;
  std::unordered_map<TenantId, std::size_t> last_seen_;
  std::vector<Step> steps_{{}};
  Readings readings_;
};

void adopt(History& history, TenantId id, Runs runs, float margin) {
  Tenant& tenant = history.tenants()[id];
  history.place(id, std::move(runs));
  tenant.margin = margin;
  look_at_tail(history, tenant);
}

/// Returns the cost of the reading, and the file that it may have been written along with.
std::pair<float, std::optional<TenantId>> replay_alone(History& history, TenantId id) {
  const Tenant& tenant = history.tenants()[id];
  Replay search{history, id, {}};
  const Readings readings = search.run();
  if (readings.best.empty()) {
    const Run straight{tenant.first,
                       std::min(tenant.count, history.volume().geometry().clusters().end() - tenant.first.number)};
    adopt(history, id, {straight}, 0);
    return {readings.cost(), {}};
  }
  const auto peer = search.peer_within(readings.best[0].runs);
  adopt(history, id, readings.best[0].runs, readings.margin());
  return {readings.cost(), peer};
}

}  // namespace

void look_at_tail(const History& history, Tenant& tenant) {
  const Cluster last = tenant.runs.back().last();
  const bool is_hidden = history.is_allocated(last) && tenant.source != Tenant::Source::allocated_chain;
  tenant.tail_fits = tenant.entry.kind == EntryKind::dir || is_hidden
                         ? std::nullopt
                         : ends_file(history.volume(), last, tenant.entry.size);
}

void replay(History& history, TenantId id) {
  std::vector<Tenant>& tenants = history.tenants();
  // The second of an interleaved pair has just been placed along with the first.
  if (std::exchange(tenants[id].follows_peer, false)) return;
  tenants[id].interleaved = false;
  const auto peer = replay_alone(history, id).second;
  if (!peer) return;
  const Readings together = Replay{history, id, peer}.run();
  if (together.best.empty()) return;

  // Against that, the reading in which the peer has all its clusters first.
  history.place(id, {{tenants[id].first, 1}});
  (void)replay_alone(history, *peer);
  float apart = replay_alone(history, id).first;
  apart += replay_alone(history, *peer).first;
  const Reading& joint = together.best[0];
  if (joint.runs == tenants[id].runs && joint.peer_runs == tenants[*peer].runs) return;
  const float lead = std::abs(apart - joint.cost);
  for (const TenantId each : {id, *peer}) {
    if (joint.cost < apart) adopt(history, each, each == id ? joint.runs : joint.peer_runs, together.margin());
    tenants[each].interleaved = joint.cost < apart;
    tenants[each].margin = std::min(tenants[each].margin, lead);
  }
  tenants[*peer].follows_peer = true;
}

}  // namespace fatinspect::recovery
