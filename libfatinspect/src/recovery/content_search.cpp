#include "recovery/content_search.hpp"

#include <algorithm>
#include <cmath>
#include <set>

namespace fatinspect::recovery {
namespace {

using formats::Validator;
using State = Validator::State;

constexpr float kJump = 6;
constexpr float kContested = 1.5F;
constexpr float kMostSkip = 3;
constexpr float kPerSeam = 8;
constexpr std::uint64_t kSnapshotBytes = std::uint64_t{256} << 10;
constexpr std::uint64_t kCloneWork = 1024;
constexpr std::uint32_t kFurthestBack = 48;
constexpr std::uint32_t kFurthestJump = 8192;
constexpr std::size_t kMostNodes = 1024;

/// Gives `validator` one cluster of a file that has `size` bytes, and returns the misfit.
float feed_cluster(const Volume& volume, Validator& validator, Cluster cluster, std::uint64_t size,
                   WorkBudget& budget) {
  // Pieces are small enough to stop a decompression bomb in time, and large enough to hold a seam.
  constexpr std::uint64_t kPiece = std::uint64_t{64} << 10;
  const Extent extent{volume.geometry().offset_of(cluster),
                      std::min(volume.geometry().cluster_bytes(), size - validator.position())};
  Buffer scratch;
  float misfit = 0;
  for (Offset at = extent.offset; at < extent.end() && validator.state() == State::going && budget.left() != 0;
       at += kPiece) {
    const std::uint64_t before = validator.work();
    validator.feed(volume.image().view(Extent{at, kPiece}.within(extent), scratch));
    budget.spend(validator.work() - before + 16);
    misfit = std::max(misfit, validator.misfit());
  }
  return misfit;
}

bool is_in_image(const Volume& volume, Cluster cluster) {
  return volume.geometry().offset_of(cluster) < volume.image().size();
}

class Search {
 public:
  Search(const Volume& volume, const SearchRequest& request, WorkBudget& budget)
      : volume_(volume),
        request_(request),
        budget_(budget),
        budget_at_start_(budget.left()),
        size_(request.size.value_or(volume.geometry().data_area().length)) {}

  std::optional<ContentCheck> run() {
    push({.state = request_.format->make_validator({volume_.geometry().cluster_bytes()}),
          .cursor = request_.first,
          .move = Move::take});
    while (!open_.empty() && has_work_left() && !(found_ && found_->misfit < Validator::kSeam)) {
      Node node = std::move(open_.extract(open_.begin()).mapped());
      budget_.spend(64 + 8 * node.runs.size());
      switch (node.move) {
        case Move::choose: choose(std::move(node)); break;
        case Move::take: take(std::move(node)); break;
        case Move::jump: jump(std::move(node)); break;
      }
    }
    return found_;
  }

 private:
  enum class Move { choose, take, jump };

  /// Clusters that were taken from a known state, so that the search can return to any point among them.
  struct Leg {
    std::shared_ptr<const Validator> start;
    Run run;
    float cost = 0;
    std::uint64_t serial = 0;
  };

  struct Node {
    float cost = 0;
    std::shared_ptr<const Validator> state;
    Run pending;  ///< part of `runs` that `state` has yet to be given
    Runs runs;
    Cluster cursor;
    Move move = Move::choose;
    std::uint32_t jump_length = 0;
    bool jumps = false;
    float misfit = 0;
    std::vector<Leg> legs;  ///< the last few
  };

  [[nodiscard]] bool has_work_left() const {
    return budget_.left() != 0 &&
           budget_at_start_ - budget_.left() < request_.most_work + request_.work_factor * furthest_;
  }

  void push(Node node) {
    const float cost = node.cost + (node.move == Move::jump ? std::log1p(static_cast<float>(node.jump_length)) : 0);
    open_.emplace(cost, std::move(node));
    if (open_.size() > kMostNodes) open_.erase(std::prev(open_.end()));
  }

  /// Moves the cursor to the end of `run`. False once it has gone all the way round.
  [[nodiscard]] bool pass(Node& node, Run run) const {
    node.cursor = {run.end() == volume_.geometry().clusters().end() ? kFirstDataCluster : run.end()};
    return node.cursor != request_.first;
  }

  [[nodiscard]] Ground ground_at(Cluster cluster) const {
    Ground ground = request_.ground(cluster);
    if (cluster.number < request_.first.number) ground.run = overlap(ground.run, run_between(0, request_.first.number));
    ground.is_taken_now = ground.is_taken_now || !is_in_image(volume_, cluster);
    return ground;
  }

  void choose(Node node) {
    const Ground ground = ground_at(node.cursor);
    if (!ground.is_taken_now) {
      Node taking = node;
      taking.cost += ground.take + (ground.is_contested ? kContested : 0);
      taking.move = Move::take;
      push(std::move(taking));
    }
    // Going round a later file that is still there is the only way on, whatever the times say.
    const bool is_unexplained = !ground.is_explained && !ground.is_taken_now;
    if (is_unexplained && !request_.may_jump && !ground.is_contested) return;
    node.cost += ground.is_taken_now ? std::min(ground.skip, kMostSkip) : ground.skip;
    node.jumps = node.jumps || !ground.is_explained;
    if (pass(node, ground.run)) push(std::move(node));
  }

  void take(Node node) {
    const std::uint64_t cluster_bytes = volume_.geometry().cluster_bytes();
    const Run stretch = ground_at(node.cursor).run;
    const std::shared_ptr<Validator> state = node.state->clone();
    budget_.spend(kCloneWork);
    if (node.legs.size() == 4) node.legs.erase(node.legs.begin());
    node.legs.push_back({node.state, {stretch.first, 0}, node.cost, ++legs_begun_});
    Run& taken = node.legs.back().run;
    while (taken.count < stretch.count && taken.count * cluster_bytes < kSnapshotBytes) {
      const Cluster cluster = taken.first + taken.count++;
      if (!is_in_image(volume_, cluster)) return;
      append(node.runs, {cluster, 1});
      const float misfit = feed_cluster(volume_, *state, cluster, size_, budget_);
      node.misfit = std::max(node.misfit, misfit);
      furthest_ = std::max(furthest_, state->work() + 32 * (state->position() / cluster_bytes));
      if (budget_.left() == 0) return;
      if (state->state() != State::going || state->position() >= size_) return end(node, *state);
      if (state->position() % cluster_bytes != 0) return;
      if (misfit < Validator::kSeam) continue;
      // The picture breaks here. Its first cluster after a jump is then simply the wrong one.
      if (node.jump_length != 0 && taken.count == 1 && misfit > 2 * Validator::kSeam) return;
      back_up(node, 2);
      node.cost += kPerSeam * misfit;
      break;
    }
    node.state = state;
    node.jump_length = 0;
    node.move = taken == stretch ? Move::choose : Move::take;
    if (pass(node, taken)) push(std::move(node));
  }

  void end(const Node& node, const Validator& state) {
    const bool fits = request_.size ? state.state() != State::failed && state.end() == size_ : state.end().has_value();
    if (!fits) {
      const std::uint64_t doubtful =
          volume_.geometry().clusters_for(state.position()) - state.sure() / volume_.geometry().cluster_bytes();
      // A wrong guess at the far side of a jump is no reason for another jump.
      if (node.jump_length == 0 || node.legs.back().run.count > 4)
        back_up(node, static_cast<std::uint32_t>(std::clamp<std::uint64_t>(doubtful, 1, kFurthestBack)));
      return;
    }
    ContentCheck check{
        .passed = true, .proof = state.proof(), .misfit = node.misfit, .length = *state.end(), .jumps = node.jumps};
    std::uint64_t left = volume_.geometry().clusters_for(check.length);
    for (Run run : node.runs) {
      run.count = static_cast<std::uint32_t>(std::min<std::uint64_t>(run.count, left));
      append(check.runs, run);
      left -= run.count;
    }
    if ((request_.except == nullptr || check.runs != *request_.except) && (!found_ || check.misfit < found_->misfit))
      found_ = std::move(check);
  }

  /// Tries each of the last `count` clusters as the first that is not the file's.
  void back_up(const Node& node, std::uint32_t count) {
    Runs runs = node.runs;
    std::uint32_t back = 0;
    for (auto leg = node.legs.rbegin(); leg != node.legs.rend() && request_.may_jump; ++leg) {
      for (std::uint32_t kept = leg->run.count; kept-- > 0 && back < count; ++back) {
        if (--runs.back().count == 0) runs.pop_back();
        if (runs.empty()) return;
        if (!tried_.emplace(leg->serial, kept).second) continue;
        Node jumping{.cost = leg->cost + kJump + 0.1F * static_cast<float>(back),
                     .state = leg->start,
                     .pending = {leg->run.first, kept},
                     .runs = runs,
                     .move = Move::jump,
                     .jump_length = 1,
                     .jumps = true};
        if (pass(jumping, {leg->run.first + kept, 1})) push(std::move(jumping));
      }
    }
  }

  void jump(Node node) {
    if (node.pending.count != 0) {
      const std::shared_ptr<Validator> state = node.state->clone();
      for (Cluster cluster = node.pending.first; node.pending.contains(cluster); ++cluster.number)
        (void)feed_cluster(volume_, *state, cluster, size_, budget_);
      node.state = state;
      node.pending = {};
    }
    const Ground ground = ground_at(node.cursor);
    if (!ground.is_taken_now) {
      Node taking = node;
      taking.cost += std::log1p(static_cast<float>(node.jump_length));
      taking.move = Move::take;
      push(std::move(taking));
    }
    if (++node.jump_length < kFurthestJump && pass(node, ground.is_taken_now ? ground.run : Run{node.cursor, 1}))
      push(std::move(node));
  }

  const Volume& volume_;
  const SearchRequest& request_;
  WorkBudget& budget_;
  std::uint64_t budget_at_start_;
  std::uint64_t furthest_ = 0;  // the most work that one reading has taken
  std::uint64_t size_;
  std::multimap<float, Node> open_;
  std::uint64_t legs_begun_ = 0;
  std::set<std::pair<std::uint64_t, std::uint32_t>> tried_;
  std::optional<ContentCheck> found_;
};

}  // namespace

std::optional<ContentCheck> check_reading(const Volume& volume, const formats::Format& format, const Runs& runs,
                                          std::uint64_t size, WorkBudget& budget) {
  const auto validator = format.make_validator({volume.geometry().cluster_bytes()});
  ContentCheck check{.runs = runs};
  for (const Run& run : runs) {
    for (Cluster cluster = run.first;
         run.contains(cluster) && validator->state() == State::going && is_in_image(volume, cluster);
         ++cluster.number) {
      check.misfit = std::max(check.misfit, feed_cluster(volume, *validator, cluster, size, budget));
      if (budget.left() == 0) return {};
    }
  }
  // A few bytes that start like a continuation and are none are a trailer.
  constexpr std::uint64_t kShortTrailer = 16;
  const bool has_ended =
      validator->end() && (validator->state() == State::ended || size - *validator->end() <= kShortTrailer);
  check.passed = has_ended;
  check.length = has_ended ? *validator->end() : validator->position();
  check.proof = check.length == size ? validator->proof() : formats::Proof::structure;
  return check;
}

std::optional<ContentCheck> search_content(const Volume& volume, const SearchRequest& request, WorkBudget& budget) {
  return Search{volume, request, budget}.run();
}

}  // namespace fatinspect::recovery
