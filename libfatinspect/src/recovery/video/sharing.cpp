// Gaps that reach into the same hole form chains. Each chain is solved gap by gap, with the clusters that are taken
// in the holes still open as the state: forwards for the best readings, then backwards for their chances.
#include "recovery/video/sharing.hpp"

#include <set>

namespace fatinspect::recovery::video {
namespace {

/// The weight of a hole in which clusters are left over, which only a file that shows nothing of itself explains.
/// The first holds for a card full of such files, and the second for one on which none were seen.
constexpr double kMostLeftOverWeight = 0.1;
constexpr double kLeastLeftOverWeight = 0.005;
/// What is this much lighter than the best so far is dropped.
constexpr double kNegligible = 1e-9;

/// Runs by their first cluster and their end, in order and joined.
using Taken = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

bool add_runs(Taken& taken, std::span<const Run> runs) {
  for (const Run& run : runs) {
    std::pair added{run.first.number, run.end()};
    auto next = std::lower_bound(taken.begin(), taken.end(), added);
    if (next != taken.end() && next->first < added.second) return false;
    if (next != taken.begin() && std::prev(next)->second > added.first) return false;
    if (next != taken.end() && next->first == added.second) {
      added.second = next->second;
      next = taken.erase(next);
    }
    if (next != taken.begin() && std::prev(next)->second == added.first) {
      std::prev(next)->second = added.second;
    } else {
      taken.insert(next, added);
    }
  }
  return true;
}

/// Forgets the holes that no later gap reaches into, and returns their weight.
double close_holes(Taken& taken, std::span<const Run> holes, double left_over_weight) {
  double weight = 1;
  for (const Run& hole : holes) {
    const auto from = std::lower_bound(taken.begin(), taken.end(), std::pair{hole.first.number, std::uint32_t{0}});
    const auto to = std::lower_bound(from, taken.end(), std::pair{hole.end(), std::uint32_t{0}});
    if (from == to || *from != std::pair{hole.first.number, hole.end()}) weight *= left_over_weight;
    taken.erase(from, to);
  }
  return weight;
}

struct Step {
  std::uint32_t from = 0;  ///< a state before the gap
  std::uint32_t to = 0;    ///< one after it
  std::uint32_t reading = 0;
  double weight = 0;
};

struct Layer {
  std::vector<Step> steps;
  std::vector<double> reach;             ///< for each state after the gap, the weight of all ways to it
  std::vector<std::uint32_t> best_step;  ///< and the last step of the best one
  bool is_cut = false;
};

class ChainSolver {
 public:
  /// `gaps` counts those of all chains.
  ChainSolver(std::size_t gaps, double left_over_weight)
      : left_over_weight_(left_over_weight), most_steps_(std::clamp<std::size_t>(kStepsInAll / gaps, 128, 1 << 13)) {}

  void add(const Readings& readings, std::span<const Run> closing) {
    const std::vector<double> reach = layers_.empty() ? std::vector<double>{1} : layers_.back().reach;
    std::vector<std::pair<Step, Taken>> steps = list_steps(readings, closing, reach);
    Layer layer;
    const auto mass = [&](const std::pair<Step, Taken>& step) { return reach[step.first.from] * step.first.weight; };
    std::stable_sort(steps.begin(), steps.end(),
                     [&](const auto& one, const auto& other) { return mass(one) > mass(other); });
    const double heaviest = mass(steps.front());
    // A rival this light would not bring a reading into doubt.
    constexpr double kHarmless = 1e-4;
    layer.is_cut = is_cut_ || (steps.size() > most_steps_ && mass(steps[most_steps_]) > heaviest * kHarmless);
    std::map<Taken, std::uint32_t> numbers;
    std::vector<Taken> states;
    std::vector<double> best;
    for (auto& [step, taken] : steps) {
      if (layer.steps.size() == most_steps_ || reach[step.from] * step.weight < heaviest * kNegligible) break;
      const auto [state, is_new] = numbers.try_emplace(taken, static_cast<std::uint32_t>(states.size()));
      if (is_new) {
        states.push_back(std::move(taken));
        best.push_back(-1);
        layer.reach.push_back(0);
        layer.best_step.push_back(0);
      }
      step.to = state->second;
      step.weight /= heaviest;
      layer.reach[step.to] += reach[step.from] * step.weight;
      if (best_[step.from] * step.weight > best[step.to]) {
        best[step.to] = best_[step.from] * step.weight;
        layer.best_step[step.to] = static_cast<std::uint32_t>(layer.steps.size());
      }
      layer.steps.push_back(step);
    }
    scale_to_one(best);
    scale_to_one(layer.reach);
    layer.steps.shrink_to_fit();
    best_ = std::move(best);
    states_ = std::move(states);
    layers_.push_back(std::move(layer));
  }

  /// Calls `visit` for each gap, from the last: with its number in the chain, its best reading, the chance of each of
  /// its readings, and whether rivals were dropped.
  void finish(
      const std::function<void(std::size_t, std::uint32_t, const std::map<std::uint32_t, double>&, bool)>& visit) {
    std::uint32_t state = 0;
    std::vector<double> onward{1};
    for (std::size_t number = layers_.size(); number-- > 0;) {
      const Layer& layer = layers_[number];
      const std::vector<double> reach = number == 0 ? std::vector<double>{1} : layers_[number - 1].reach;
      std::vector<double> earlier(reach.size());
      std::map<std::uint32_t, double> chances;
      double total = 0;
      for (const Step& step : layer.steps) {
        earlier[step.from] += step.weight * onward[step.to];
        const double mass = reach[step.from] * step.weight * onward[step.to];
        chances[step.reading] += mass;
        total += mass;
      }
      for (auto& [reading, chance] : chances) chance = total > 0 ? chance / total : 0;
      const Step& best = layer.steps[layer.best_step[state]];
      visit(number, best.reading, chances, layer.is_cut);
      state = best.from;
      scale_to_one(earlier);
      onward = std::move(earlier);
    }
  }

 private:
  /// The steps that all chains may keep, in 50 MB.
  static constexpr std::size_t kStepsInAll = 1 << 21;

  static void scale_to_one(std::vector<double>& weights) {
    const double largest = *std::ranges::max_element(weights);
    if (largest <= 0) return;
    for (double& weight : weights) weight /= largest;
  }

  /// There is always one, as the reading that nothing was found takes no cluster.
  std::vector<std::pair<Step, Taken>> list_steps(const Readings& readings, std::span<const Run> closing,
                                                 std::span<const double> reach) {
    constexpr std::size_t kTriesForEachStep = 32;
    std::size_t tries = 0;
    std::vector<std::pair<Step, Taken>> steps;
    double heaviest = 0;
    is_cut_ = false;
    for (std::uint32_t from = 0; from < states_.size(); ++from) {
      for (std::uint32_t number = 0; number < readings.list.size(); ++number) {
        const Reading& reading = readings.list[number];
        if (reach[from] * reading.weight < heaviest * kNegligible) break;
        if (++tries > kTriesForEachStep * most_steps_ && !steps.empty()) {
          is_cut_ = true;
          return steps;
        }
        Taken taken = states_[from];
        if (!add_runs(taken, reading.runs)) continue;
        const double weight = reading.weight * close_holes(taken, closing, left_over_weight_);
        heaviest = std::max(heaviest, reach[from] * weight);
        steps.emplace_back(Step{.from = from, .reading = number, .weight = weight}, std::move(taken));
      }
    }
    return steps;
  }

  double left_over_weight_;
  std::size_t most_steps_;
  std::vector<Layer> layers_;
  std::vector<Taken> states_{Taken{}};
  std::vector<double> best_{1};  ///< for each state, the weight of the best way to it
  bool is_cut_ = false;
};

/// The number of places that two readings of a gap give different clusters.
std::uint32_t count_differences(const Runs& one, const Runs& other) {
  std::uint64_t same = 0;
  std::int64_t place = 0;
  for (const Run& run : one) {
    std::int64_t other_place = 0;
    for (const Run& other_run : other) {
      if (run.first.number - place == other_run.first.number - other_place) same += overlap(run, other_run).count;
      other_place += other_run.count;
    }
    place += run.count;
  }
  return static_cast<std::uint32_t>(count_clusters(one) - same);
}

Share share_of(const Readings& readings, std::uint32_t best, const std::map<std::uint32_t, double>& chances,
               bool is_cut, double left_over_weight) {
  constexpr double kLikelyRival = 0.005;
  Share share{.runs = readings.list[best].runs, .doubt = 1 - chances.at(best), .contested = 1};
  for (const auto& [reading, chance] : chances) {
    if (chance < kLikelyRival) continue;
    share.contested = std::max(share.contested, count_differences(share.runs, readings.list[reading].runs));
  }
  // Readings that were not listed are taken to leave clusters over in one hole.
  const double unlisted = is_cut ? 1 : readings.cut_weight * left_over_weight / readings.list[best].weight;
  share.doubt = std::min(share.doubt + unlisted, 1.0);
  if (unlisted > kLikelyRival) share.contested = static_cast<std::uint32_t>(count_clusters(share.runs));
  return share;
}

/// Which gaps reach into which holes. Holes go by their first cluster.
struct Contacts {
  std::vector<std::vector<std::uint32_t>> holes_of_gap;
  std::map<std::uint32_t, std::vector<std::size_t>> gaps_of_hole;

  Contacts(const Card& card, std::span<const Readings> gaps) {
    for (std::size_t gap = 0; gap < gaps.size(); ++gap) {
      std::set<std::uint32_t> holes;
      for (const Reading& reading : gaps[gap].list) {
        for (const Run& run : reading.runs) holes.insert(card.hole_at(run.first)->first.number);
      }
      holes_of_gap.emplace_back(holes.begin(), holes.end());
      for (const std::uint32_t hole : holes) gaps_of_hole[hole].push_back(gap);
    }
  }

  /// The gaps that are linked to `first`. Those at the lowest holes come first, which keeps few holes open.
  std::vector<std::size_t> chain_from(std::size_t first, std::vector<bool>& is_in_a_chain) const {
    std::vector<std::size_t> chain{first};
    is_in_a_chain[first] = true;
    std::set<std::uint32_t> waiting{holes_of_gap[first].begin(), holes_of_gap[first].end()};
    while (!waiting.empty()) {
      const std::uint32_t hole = waiting.extract(waiting.begin()).value();
      for (const std::size_t gap : gaps_of_hole.at(hole)) {
        if (is_in_a_chain[gap]) continue;
        is_in_a_chain[gap] = true;
        chain.push_back(gap);
        waiting.insert(holes_of_gap[gap].begin(), holes_of_gap[gap].end());
      }
    }
    return chain;
  }
};

std::vector<Share> solve_chains(const Card& card, std::span<const Readings> gaps, const Contacts& contacts,
                                double left_over_weight) {
  std::map<std::uint32_t, std::size_t> gaps_left;
  std::vector<Share> shares(gaps.size());
  std::vector<bool> is_in_a_chain(gaps.size());
  for (const auto& [first_hole, gaps_there] : contacts.gaps_of_hole) {
    if (is_in_a_chain[gaps_there.front()]) continue;
    const std::vector<std::size_t> chain = contacts.chain_from(gaps_there.front(), is_in_a_chain);
    ChainSolver solver{gaps.size(), left_over_weight};
    for (const std::size_t gap : chain) {
      Runs closing;
      for (const std::uint32_t hole : contacts.holes_of_gap[gap]) {
        const auto left = gaps_left.try_emplace(hole, contacts.gaps_of_hole.at(hole).size()).first;
        if (--left->second > 0) continue;
        gaps_left.erase(left);
        closing.push_back(*card.hole_at(Cluster{hole}));
      }
      solver.add(gaps[gap], closing);
    }
    solver.finish([&](std::size_t number, std::uint32_t best, const auto& chances, bool is_cut) {
      shares[chain[number]] = share_of(gaps[chain[number]], best, chances, is_cut, left_over_weight);
    });
  }
  return shares;
}

/// From the share of the holes in use that `shares` don't fill.
double learn_left_over_weight(const Card& card, std::span<const Share> shares) {
  // What is left over may have any of several lengths, and one reading needs just one of them.
  constexpr double kChanceOfALength = 0.15;
  std::map<std::uint32_t, std::uint32_t> room_by_hole;
  for (const Share& share : shares) {
    for (const Run& run : share.runs) {
      const Run hole = *card.hole_at(run.first);
      room_by_hole.try_emplace(hole.first.number, hole.count).first->second -= run.count;
    }
  }
  double filled = 0.5;
  double left_over = 0.5;
  for (const auto& [hole, room] : room_by_hole) {
    if (room == 0) {
      ++filled;
    } else {
      ++left_over;
    }
  }
  return std::clamp(kChanceOfALength * left_over / filled, kLeastLeftOverWeight, kMostLeftOverWeight);
}

}  // namespace

std::vector<Share> share_holes(const Card& card, std::span<const Readings> gaps) {
  const Contacts contacts{card, gaps};
  const std::vector<Share> first = solve_chains(card, gaps, contacts, kMostLeftOverWeight);
  return solve_chains(card, gaps, contacts, learn_left_over_weight(card, first));
}

}  // namespace fatinspect::recovery::video
