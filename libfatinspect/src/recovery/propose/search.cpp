// A best-first search over the points of paths.hpp, after the stack algorithm of sequential decoding.
#include "recovery/propose/search.hpp"

#include <deque>
#include <queue>
#include <unordered_map>

#include "recovery/examine.hpp"
#include "recovery/propose/allocator.hpp"
#include "recovery/propose/paths.hpp"

namespace fatinspect::recovery {
namespace {

using content::Validator;
using State = Validator::State;

/// A wrong cluster mostly shows within this many bytes, so no more are read before its seam is looked at.
constexpr std::uint64_t kGlance = 2048;
/// No true boundary is this bad, so a reading with one is dropped at once.
constexpr float kFatalSeam = 1.5F * content::kSeam;
/// Readings that reach one cluster with the same count differ only in what lies behind them.
constexpr unsigned kMostArrivals = 3;

struct Branch {
  enum class Move { go_on, jump, leave };

  Cost priority = 0;
  std::uint64_t serial = 0;
  Move move = Move::go_on;
  const Point* from = nullptr;
  Jump jump;         ///< for `jump`
  Cost listed = -1;  ///< for `leave`: the jumps up to this cost are on the list already

  bool operator>(const Branch& other) const {
    return std::pair{priority, serial} > std::pair{other.priority, other.serial};
  }
};

class ClusterSearch {
 public:
  ClusterSearch(const Board& board, const SearchRequest& request)
      : board_(board),
        grid_(board.grid),
        request_(request),
        file_(board.facts.files[request.file]),
        is_steered_(request.mode == SearchMode::steered),
        has_peers_(is_steered_ && peers_of(board, request.file).size() > 1) {}

  SearchResult run() {
    Point& root = points_.emplace_back(Point{.piece = {request_.head.cluster, 0}});
    if (request_.mode != SearchMode::replay) root.state = validator_for(grid_, file_, request_.head);
    has_validator_ = root.state != nullptr;
    if (const Point* start = take_beginning(root)) push({.move = Branch::Move::go_on, .from = start});
    while (!open_.empty() && open_.top().priority <= bound() && !is_done_) {
      if (result_.work > allowance()) {
        result_.gave_up = true;
        break;
      }
      const Branch branch = open_.top();
      open_.pop();
      result_.work += budget::kStep;
      if (branch.move == Branch::Move::leave) {
        list_jumps(branch);
      } else {
        follow(branch);
      }
    }
    if (result_.reading) result_.reading->rivals_unknown = result_.gave_up;
    if (front_ != nullptr)
      result_.beginning = first_clusters_of(front_->runs(), grid_.geometry.clusters_for(front_->sure));
    result_.sure = front_ != nullptr ? front_->sure : 0;
    return std::move(result_);
  }

 private:
  [[nodiscard]] std::uint64_t allowance() const {
    budget::Allowance allowed = is_steered_ ? budget::kSteeredSearch : budget::kMarkedSearch;
    if (request_.mode == SearchMode::replay) allowed = budget::kReplay;
    return allowed.fixed + allowed.factor * furthest_work_;
  }

  /// Branches beyond this can't change the answer.
  [[nodiscard]] Cost bound() const {
    const Cost hopeless = (front_ != nullptr ? front_->metric() : 0) + weight::kHopeless;
    return result_.reading ? std::min(hopeless, best_metric_ + weight::kClearLead) : hopeless;
  }

  void push(Branch branch) {
    branch.serial = ++serial_;
    if (branch.priority <= bound()) open_.push(branch);
  }

  const Point* take_beginning(const Point& root) {
    const Point* at = &root;
    const auto validator = has_validator_ ? root.state->clone() : nullptr;
    for (const Run& run : request_.beginning) {
      Point& next = points_.emplace_back(extended(*at, run));
      if (validator && !feed(*validator, next, false)) return nullptr;
      at = &next;
    }
    if (validator) {
      at->state = validator->clone();
      furthest_work_ = validator->work();
    }
    fixed_ = at->taken;
    return at;
  }

  [[nodiscard]] static Point extended(const Point& from, Run run) {
    Point next = from;
    next.before = &from;
    next.state = nullptr;
    next.may_be_left = false;
    next.taken += run.count;
    if (from.piece.count == 0 || from.piece.end() == run.first.number) {
      next.piece = {from.piece.count == 0 ? run.first : from.piece.first, from.piece.count + run.count};
    } else {
      next.piece = run;
      next.earlier_piece = &from;
    }
    return next;
  }

  /// Brings the validator up to `point`. False if the clusters are refuted.
  bool feed(Validator& validator, const Point& point, bool is_trial) {
    const PathSource source{grid_, point, file_.size};
    const std::uint64_t work = validator.work();
    const std::uint64_t most_work =
        work + allowance() +
        budget::kOneReading.factor * (source.size() - std::min(source.size(), validator.position()));
    for (std::uint64_t glance = kGlance; validator.state() == State::going && validator.position() < source.size();
         glance *= 2) {
      const std::uint64_t end = is_trial ? std::min(source.size(), validator.position() + glance) : source.size();
      feed_up_to(validator, source, end, most_work);
      if (validator.position() < end || validator.worst_seam() >= kFatalSeam) break;
    }
    result_.work += validator.work() - work;
    if (validator.state() == State::going && validator.position() < source.size()) return false;
    return validator.state() != State::failed && validator.worst_seam() < kFatalSeam;
  }

  std::unique_ptr<Validator> validator_at(const Point& point) {
    if (!has_validator_) return nullptr;
    result_.work += budget::kClone;
    if (point.state) return point.state->clone();
    const Point* known = &point;
    while (!known->state) known = known->before;
    auto validator = known->state->clone();
    (void)feed(*validator, point, false);
    point.state = validator->clone();
    return validator;
  }

  void offer_leaving(const Point& point, Cost extra) {
    if (point.may_be_left || point.taken == 0 || point.taken < fixed_) return;
    point.may_be_left = true;
    push({.priority = point.metric() + extra, .move = Branch::Move::leave, .from = &point});
  }

  /// The cause of a fault may lie at any cluster that the validator has not confirmed, or just before.
  void back_up(const Point& last) {
    constexpr unsigned kMostSteps = 256;
    constexpr unsigned kConfirmedSteps = 2;
    if (!is_steered_) return;
    unsigned steps = 0;
    unsigned confirmed = 0;
    for (const Point* at = &last; at != nullptr && steps < kMostSteps && confirmed <= kConfirmedSteps;
         at = at->before) {
      offer_leaving(*at, weight::kStepBack * static_cast<float>(std::min(steps++, 32U)));
      if (at->taken * grid_.cluster_bytes() <= last.sure) ++confirmed;
    }
  }

  void list_jumps(const Branch& branch) {
    const Point& from = *branch.from;
    const Trail trail{.file = request_.file,
                      .head = request_.head,
                      .piece = from.piece,
                      .left = file_.size ? std::optional{file_.count - from.taken} : std::nullopt,
                      .unmarked_gaps = from.unmarked_gaps,
                      .has_peers = has_peers_,
                      .may_enter_unmarked = is_steered_,
                      .may_lose = request_.mode == SearchMode::replay};
    const Cost base = branch.priority - std::max(branch.listed, 0.0F);
    const Cost most = std::min(std::max(branch.listed, 0.0F) + weight::kJumpTier, bound() - base);
    Jumps found;
    std::vector<Jump>& jumps = found.list;
    for (std::size_t index = 0; index < allocators().size(); ++index) {
      const Cost unfit = board_.habits.allocator_costs[index];
      const std::size_t first = jumps.size();
      if (allocators()[index].jumps != nullptr) allocators()[index].jumps(board_, trail, most - unfit, found);
      for (Jump& jump : std::span{jumps}.subspan(first)) jump.cost += unfit;
    }
    result_.work += (jumps.size() + found.segments_seen) * budget::kGlimpse;
    std::ranges::stable_sort(jumps, {}, [](const Jump& jump) { return std::pair{jump.to.number, jump.cost}; });
    for (std::size_t index = 0; index < jumps.size(); ++index) {
      const Jump& jump = jumps[index];
      const bool is_new = jump.cost > branch.listed && (index == 0 || jumps[index - 1].to != jump.to);
      if (is_new && jump.cost <= most && jump.to.number != from.piece.end())
        push({.priority = base + jump.cost, .move = Branch::Move::jump, .from = &from, .jump = jump});
    }
    if (base + most < bound() && most > branch.listed && most < weight::kHopeless)
      push({.priority = base + most, .move = Branch::Move::leave, .from = &from, .listed = most});
  }

  /// Takes cluster after cluster, until the reading ends, fails, or falls behind another.
  void follow(const Branch& branch) {
    const Point* at = branch.from;
    const Jump* jump = branch.move == Branch::Move::jump ? &branch.jump : nullptr;
    if (jump != nullptr && !is_steered_ && arrivals_[std::uint64_t{jump->to.number} << 32 | at->taken] >= kMostArrivals)
      return;
    const auto validator = validator_at(*at);
    while (!file_.size || at->taken < file_.count) {
      const Point* next = step(*at, jump, validator.get());
      if (next == nullptr) {
        if (jump == nullptr) stop_at(*at);
        return;
      }
      if (jump != nullptr && !is_steered_) ++arrivals_[std::uint64_t{jump->to.number} << 32 | at->taken];
      const bool has_ended = validator && validator->state() == State::ended;
      if (has_ended && !file_.size) return finish(*next, validator.get());
      const bool is_behind =
          next->metric() > at->metric() && !open_.empty() && next->metric() > open_.top().priority + weight::kJumpTier;
      if (next->cost > at->cost + weight::kClearLead && jump == nullptr) back_up(*next);
      at = next;
      jump = nullptr;
      if (result_.work > allowance() || at->metric() > bound() || is_behind) {
        if (validator) at->state = validator->clone();
        return push({.priority = at->metric(), .move = Branch::Move::go_on, .from = at});
      }
    }
    finish(*at, validator.get());
  }

  /// The cluster after `at` is not the file's.
  void stop_at(const Point& at) {
    back_up(at);
    if (file_.size || !has_validator_ || at.taken == 0) return;
    // A format that could go on, such as a stream of packets, may end here all the same.
    const auto validator = validator_at(at);
    finish(at, validator.get());
  }

  /// How many clusters can be taken in one step: one while the validator looks at them, and else all of a kind.
  [[nodiscard]] std::uint32_t stride(const Point& at, const Segment& segment, const Validator* validator) const {
    std::uint64_t count = segment.run.count;
    if (file_.size) count = std::min<std::uint64_t>(count, file_.count - at.taken);
    if (validator != nullptr && validator->state() == State::going)
      count = std::clamp<std::uint64_t>(validator->skipping() / grid_.cluster_bytes(), 1, count);
    return at.room_from(segment.run.first, static_cast<std::uint32_t>(count));
  }

  const Point* step(const Point& at, const Jump* jump, Validator* validator) {
    const Cluster cluster = jump != nullptr ? jump->to : at.taken == 0 ? at.piece.first : grid_.after(at.piece);
    const Segment segment = board_.segment_at(cluster, request_.file);
    if (jump == nullptr && segment.is_marked) offer_leaving(at, 0);
    const Run run{cluster, stride(at, segment, validator)};
    if (run.count == 0 || (segment.holder != nullptr && request_.mode != SearchMode::replay)) return nullptr;
    result_.work += budget::kStep / 4;

    Point next = extended(at, run);
    if (jump != nullptr) note_jump(next, at, *jump);
    if (jump != nullptr || segment.is_marked) next.cost += cost_of_taking(board_, request_.head, segment);
    const bool is_unseen =
        validator == nullptr || validator->state() != State::going || validator->skipping() >= kSectorBytes;
    if (segment.holder == nullptr && (is_unseen || is_recording(request_.head)))
      next.cost += cost_of_unseen(next, segment, run, jump != nullptr);
    if (next.metric() > bound()) return nullptr;
    if (validator != nullptr && validator->state() == State::going && !check(next, *validator, jump != nullptr))
      return nullptr;
    const Point& kept = points_.emplace_back(std::move(next));
    if (kept.sure > (front_ != nullptr ? front_->sure : 0)) front_ = &kept;
    return &kept;
  }

  void note_jump(Point& next, const Point& at, const Jump& jump) const {
    next.cost += jump.cost;
    next.unmarked_gaps += jump.is_marked ? 0 : 1;
    next.turns += jump.takes_turns && has_peers_ ? 1 : 0;
    const Segment passed = board_.segment_at(grid_.after(at.piece), request_.file);
    next.rounds_remnant = next.rounds_remnant || (passed.holder == nullptr && !passed.claimant);
    const bool may_be_later = passed.order == Order::later || passed.order == Order::unknown;
    next.rounds_later_file = next.rounds_later_file || (passed.holder != nullptr && may_be_later);
  }

  [[nodiscard]] Cost cost_of_unseen(const Point& next, const Segment& segment, Run run, bool is_entered) const {
    Cost cost = is_entered || segment.is_marked ? cost_of_look(request_.head, segment) : 0;
    const bool is_last = file_.size && next.taken == file_.count;
    if (segment.ends_file && run == segment.run && !is_last && is_dense_throughout(request_.head))
      cost += weight::kTakeForeignEnd;
    return cost;
  }

  bool check(Point& next, Validator& validator, bool is_trial) {
    // Copies of the validator are kept this many times for each doubling of the position.
    constexpr std::uint64_t kCopiesForADoubling = 64;
    constexpr std::uint64_t kLeastBetweenCopies = 16 << 10;
    const std::uint64_t before = validator.position();
    const float misfit = validator.misfit();
    if (!feed(validator, next, is_trial)) return false;
    next.cost += std::max(0.0F, validator.misfit() - misfit - weight::kUsualMisfit);
    furthest_work_ = std::max(furthest_work_, validator.work());
    if (validator.state() == State::ended && file_.size && *validator.end() < *file_.size) {
      result_.saw_other_end = true;
      if (is_followed_by_older_data(PathSource{grid_, next, file_.size}, *validator.end())) return false;
      back_up(*next.before);
      next.cost += weight::kTrailer;
    }
    const std::uint64_t cluster_bytes = grid_.cluster_bytes();
    const std::uint64_t confirmed =
        divide_up(std::max(validator.sure(), next.sure), cluster_bytes) - divide_up(next.sure, cluster_bytes);
    if (is_steered_) next.reward += std::min(weight::kConfirmed * static_cast<float>(confirmed), weight::kHopeless);
    next.sure = validator.sure();
    const std::uint64_t spacing = std::bit_floor(std::max(kLeastBetweenCopies, before / kCopiesForADoubling));
    if (validator.position() / spacing != before / spacing || validator.state() != State::going)
      next.state = validator.clone();
    return true;
  }

  void finish(const Point& last, Validator* validator) {
    Reading reading{.head = request_.head, .runs = last.runs(), .size = file_.size.value_or(0)};
    result_.work += reading.runs.size() * budget::kGlimpse;
    reading.check.unchecked = {{0, reading.size}};
    if (validator != nullptr) {
      const std::uint64_t work = validator->work();
      const RunsSource source{grid_, reading.runs, file_.size.value_or(~std::uint64_t{0})};
      reading.check = conclude(*validator, source, file_.size);
      result_.work += validator->work() - work;
      if (!reading.check.passed()) {
        result_.saw_other_end = result_.saw_other_end || file_.size.has_value();
        return back_up(last);
      }
    }
    if (!file_.size) {
      reading.size = reading.check.length;
      reading.runs = first_clusters_of(reading.runs, grid_.geometry.clusters_for(reading.size));
    }
    reading.fill = grid_.fill_after(reading.runs.back().last(), reading.size);
    reading.cost = last.cost + cost_of_end(board_, file_, reading);
    reading.rounds_later_file = last.rounds_later_file;
    reading.rounds_remnant = last.rounds_remnant;
    reading.method = reading.runs.size() == 1 ? Method::straight : Method::replay;
    if (last.unmarked_gaps != 0) reading.method = last.turns * 2 > last.unmarked_gaps ? Method::turns : Method::content;
    // It may have stopped at a gap, and not at its end.
    const bool may_go_on = !file_.size && reading.fill == Fill::other &&
                           (request_.head.format->starts_anywhere || count_clusters(reading.runs) < last.taken);
    if (may_go_on || (file_.size && reading.cost > last.cost))
      back_up(count_clusters(reading.runs) < last.taken ? *last.before : last);
    is_done_ = !may_go_on && needs_no_rival(reading);
    const Cost metric = reading.cost - last.reward;
    offer(std::move(reading), may_go_on ? metric + weight::kEndWrong : metric);
  }

  /// Whether each of its joins lies in what a strong validator has checked.
  [[nodiscard]] bool needs_no_rival(const Reading& reading) const {
    const Check& check = reading.check;
    if (!check.passed() || check.proof == content::Proof::structure || check.worst_seam >= content::kSeam) return false;
    const bool sees_end = check.unchecked.empty() || check.unchecked.back().to < reading.size;
    return sees_end && joins_are_checked(reading, grid_.cluster_bytes());
  }

  void offer(Reading reading, Cost metric) {
    std::optional<Reading>& best = result_.reading;
    if (best && best->runs == reading.runs && best->size == reading.size) return;
    if (best && metric >= best_metric_ && !is_done_) {
      best->margin = std::min(best->margin, metric - best_metric_);
      return;
    }
    if (best && !is_done_) reading.margin = best_metric_ - metric;
    best = std::move(reading);
    best_metric_ = metric;
  }

  const Board& board_;
  const Grid& grid_;
  const SearchRequest& request_;
  const LostFile& file_;
  const bool is_steered_;
  const bool has_peers_;
  bool has_validator_ = false;
  std::uint32_t fixed_ = 0;  // clusters that are not in question

  std::deque<Point> points_;
  std::priority_queue<Branch, std::vector<Branch>, std::greater<>> open_;
  std::uint64_t serial_ = 0;
  std::unordered_map<std::uint64_t, unsigned> arrivals_;
  const Point* front_ = nullptr;  // the furthest that the validator has confirmed
  std::uint64_t furthest_work_ = 0;
  Cost best_metric_ = 0;
  bool is_done_ = false;
  SearchResult result_;
};

}  // namespace

SearchResult search_clusters(const Board& board, const SearchRequest& request) {
  return ClusterSearch{board, request}.run();
}

}  // namespace fatinspect::recovery
