#include "recovery/observe/first_clusters.hpp"

#include <cmath>
#include <map>
#include <unordered_map>

#include "fat/slot.hpp"
#include "recovery/weights.hpp"

namespace fatinspect::recovery {
namespace {

struct Option {
  Cluster cluster;
  Cost cost = 0;
};

struct Question {
  FileId id = 0;
  std::vector<Option> options;
};

/// Files whose place is known, by the time of their creation and by their directory.
struct Landmarks {
  std::multimap<Time, Cluster> by_time;
  std::unordered_map<std::uint64_t, Cluster> by_directory;

  void add(const LostFile& file) {
    if (file.times.created) by_time.emplace(*file.times.created, file.heads[0].cluster);
    by_directory[file.entry.parent.offset] = file.heads[0].cluster;
  }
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

Cost content_cost(const Facts& facts, const LostFile& file, Cluster cluster, Holes& holes) {
  const Grid& grid = facts.grid;
  if (facts.live->owned().contains(cluster)) return weight::kHeadOverwritten;
  if (holes.cover(grid.geometry.extent_of({cluster, 1}))) return weight::kHeadBlank;
  Buffer scratch;
  const Bytes head = grid.start_of(cluster, kSectorBytes, scratch);
  if (is_uniform(head)) return weight::kHeadBlank;
  Cost cost = weight::kHeadUntold;
  if (const auto fits = content::fits_name(file.entry.name, head)) cost = *fits ? 0 : weight::kHeadUnfit;
  const Cluster last = cluster + (file.count - 1);
  const bool is_open = grid.geometry.clusters().contains(last) && !facts.live->owned().contains(last);
  if (is_open && grid.fill_after(last, *file.size) == Fill::zeros) cost += weight::kHeadWithEnd;
  return cost;
}

/// In the order of the disk.
void add_content_costs(const Facts& facts, std::span<Question> questions) {
  std::vector<std::pair<Option*, FileId>> looks;
  for (Question& question : questions) {
    for (Option& option : question.options) looks.emplace_back(&option, question.id);
  }
  std::ranges::sort(looks, {}, [](const auto& look) { return look.first->cluster.number; });
  Holes holes{facts.grid.image};
  for (const auto& [option, id] : looks) option->cost += content_cost(facts, facts.files[id], option->cluster, holes);
}

/// Files made at about the same time, or in the same directory, lie close together.
Cost distance_cost(const Landmarks& landmarks, const LostFile& file, Cluster cluster) {
  constexpr int kNeighbours = 2;
  // Half the step between two high words: further than that, another option is the nearer.
  constexpr std::uint32_t kFar = 0x8000;
  std::optional<std::uint32_t> nearest;
  const auto measure = [&](Cluster other) {
    const std::uint32_t distance = std::max(other.number, cluster.number) - std::min(other.number, cluster.number);
    nearest = std::min(nearest.value_or(kFar), distance);
  };
  auto later = landmarks.by_time.lower_bound(file.times.created.value_or(0));
  auto earlier = later;
  for (int step = 0; step < kNeighbours && file.times.created; ++step) {
    if (later != landmarks.by_time.end()) measure(later++->second);
    if (earlier != landmarks.by_time.begin()) measure((--earlier)->second);
  }
  const auto sibling = landmarks.by_directory.find(file.entry.parent.offset);
  if (sibling != landmarks.by_directory.end()) measure(sibling->second);
  if (file.entry.parent.offset != 0) measure(file.entry.parent_cluster);
  const float usual_distance = 64 + 2 * static_cast<float>(file.count);
  return std::log1p(static_cast<float>(nearest.value_or(0)) / usual_distance);
}

/// Returns whether one option is clearly the best.
bool answer(const Landmarks& landmarks, Question question, LostFile& file) {
  constexpr std::size_t kMostKept = 5;
  std::vector<Option>& options = question.options;
  for (Option& option : options) option.cost += distance_cost(landmarks, file, option.cluster);
  std::ranges::stable_sort(options, {}, &Option::cost);
  file.first_is_sure = options[1].cost - options[0].cost >= weight::kSureLead;
  file.heads.clear();
  for (const Option& option : options) {
    if (file.heads.size() < kMostKept && option.cost < options[0].cost + 2 * weight::kSureLead)
      file.heads.push_back({option.cluster});
  }
  return file.first_is_sure;
}

/// A driver that has left one high word in place probably leaves them all.
bool keeps_high_words(const Facts& facts) {
  return std::ranges::any_of(facts.files, [&](const LostFile& file) {
    if (file.entry.first_cluster.number <= 0xFFFF || file.entry.slots.empty()) return false;
    return facts.grid.image.read({file.entry.slots.back(), 1})[0] == fat::kDeletedMark;
  });
}

void choose_among_heads(Facts& facts) {
  // A hostile FAT32 offers 4,096 high words to each of thousands of entries.
  std::uint64_t looks_left = facts.grid.image.size() / kSectorBytes + budget::kMiB;
  const Cost other_high_word = keeps_high_words(facts) ? weight::kHighWordKept : weight::kHighWordCleared;
  Landmarks landmarks;
  std::vector<Question> questions;
  for (FileId id = 0; id < facts.files.size(); ++id) {
    LostFile& file = facts.files[id];
    if (file.heads.size() > std::max<std::uint64_t>(looks_left, 1)) {
      file.heads = {file.heads[0]};
      file.first_is_sure = false;
    }
    if (file.heads.size() == 1) landmarks.add(file);
    if (file.heads.size() < 2) continue;
    looks_left -= file.heads.size();
    questions.push_back({id});
    for (const Head& head : file.heads)
      questions.back().options.push_back(
          {head.cluster, head.cluster == file.entry.first_cluster ? 0 : other_high_word});
  }
  if (questions.empty()) return;
  add_content_costs(facts, questions);
  for (const LiveRun& live : facts.live_runs) {
    if (live.times.created && live.claim->index == 0) landmarks.by_time.emplace(*live.times.created, live.run.first);
  }
  // Each clear answer is a landmark for the files around it. The last round takes the best guess.
  for (int round = 0; round < 3; ++round) {
    std::erase_if(questions, [&](const Question& question) {
      const bool is_clear = answer(landmarks, question, facts.files[question.id]);
      if (is_clear) landmarks.add(facts.files[question.id]);
      return is_clear;
    });
  }
}

}  // namespace

void resolve_first_clusters(Facts& facts) {
  choose_among_heads(facts);
  for (LostFile& file : facts.files) {
    if (file.is_directory() || file.origin == Origin::live) continue;
    for (Head& head : file.heads) {
      if (!facts.live->owned().contains(head.cluster)) head = look_at_head(facts.grid, head.cluster, file);
    }
  }
}

}  // namespace fatinspect::recovery
