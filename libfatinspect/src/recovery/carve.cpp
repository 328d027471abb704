// Files with no entry: found by their first bytes, and followed by their validators to their exact end.
#include <fmt/core.h>

#include "recovery/content_search.hpp"
#include "recovery/delivery.hpp"

namespace fatinspect {
namespace {

using formats::Proof;
using formats::Validator;
using recovery::ContentCheck;

struct Start {
  Cluster cluster;
  const formats::Format* format = nullptr;
  std::optional<ContentCheck> found;
};

class Carver {
 public:
  Carver(const Volume& volume, const RecoverOptions& options)
      : volume_(volume),
        options_(options),
        live_(Ownership{volume, {.on_loss = options.on_loss, .clusters_only = true}}.owned()),
        budget_(recovery::WorkBudget::for_image(volume.image())) {}

  void run(const RecoveryVisitor& visit) {
    recovery::Delivery delivery{volume_, options_, visit};
    find_starts();
    // Files in one piece first, which takes their clusters out of the way of the others.
    for (const bool may_jump : {false, true}) {
      for (Start& start : starts_) {
        report(may_jump ? 2 : 1, start.cluster);
        if (!start.found && !carved_.contains(start.cluster)) follow(start, may_jump);
      }
    }
    for (const Start& start : starts_) {
      report(3, start.cluster);
      if (!start.found) continue;
      Recovery result = describe(start);
      if (!options_.select || options_.select(result.entry)) delivery.hand_over(std::move(result));
    }
  }

 private:
  void report(std::uint64_t pass, Cluster cluster) const {
    const std::uint64_t count = volume_.geometry().clusters().end();
    if (options_.progress) options_.progress(pass * count + cluster.number, 4 * count);
  }

  void find_starts() {
    Buffer scratch;
    for_each_filled_cluster(volume_, live_.missing(volume_.geometry().clusters()), [&](Cluster cluster) {
      if (cluster.number % 4096 == 0) report(0, cluster);
      const formats::Format* format = formats::sniff(recovery::head_of(volume_, cluster, scratch, 16));
      if (format == nullptr) return;
      heads_.insert({cluster, 1});
      if (format->make_validator != nullptr) starts_.push_back({cluster, format});
    });
  }

  [[nodiscard]] recovery::Ground ground_at(Cluster cluster, Cluster first) const {
    recovery::Ground ground{.run = run_between(cluster.number, volume_.geometry().clusters().end()), .skip = 5};
    for (const RunSet* others : {&live_, &carved_, &heads_}) {
      const auto next = others->first_in(ground.run);
      if (!next) continue;
      ground.run = next->first == cluster ? *next : run_between(cluster.number, next->first.number);
      if (next->first != cluster || cluster == first) continue;
      // Another file's first bytes may as well be a picture inside this one.
      ground.is_taken_now = ground.is_taken_now || others != &heads_;
      ground.is_explained = true;
      ground.skip = 0.5F;
      ground.take = 0.1F;
    }
    return ground;
  }

  void follow(Start& start, bool may_jump) {
    const bool is_weak = !has_strong_validator(start.format);
    if (is_weak && may_jump) return;
    recovery::SearchRequest request{.format = start.format,
                                    .first = start.cluster,
                                    .ground = [&](Cluster cluster) { return ground_at(cluster, start.cluster); },
                                    .may_jump = may_jump,
                                    .most_work = std::uint64_t{1} << 20,
                                    .work_factor = may_jump ? 12U : 3U};
    auto found = recovery::search_content(volume_, request, budget_);
    if (!found || (found->misfit >= Validator::kSeam && found->runs.size() > 1) ||
        (found->proof == Proof::structure && found->jumps))
      return;
    // A format that checks little does not prove that the files which start inside it are not files.
    if (!is_weak || !has_inner_head(*found)) {
      for (const Run& run : found->runs) carved_.insert(run);
    }
    start.found = std::move(found);
  }

  [[nodiscard]] bool has_inner_head(const ContentCheck& check) const {
    return std::ranges::any_of(check.runs, [&](Run run) {
      return heads_.first_in(run == check.runs[0] ? Run{run.first + 1, run.count - 1} : run).has_value();
    });
  }

  [[nodiscard]] std::pair<Verdict, std::string_view> weigh(const ContentCheck& check) const {
    if (check.proof == Proof::checksum) return {Verdict::verified, "all its checksums hold"};
    if (check.misfit >= Validator::kSeam) return {Verdict::doubtful, "it passes, but breaks at a cluster boundary"};
    if (check.proof == Proof::structure) {
      if (check.runs.size() > 1 || has_inner_head(check))
        return {Verdict::doubtful,
                "its structure holds, but other files lie in its way and not every cluster can be checked"};
      return {Verdict::probable, "its structure holds in one piece, but not every cluster can be checked"};
    }
    // With no size to end at, a decode across a gap has one test fewer to pass.
    if (check.runs.size() > 1)
      return {check.jumps ? Verdict::doubtful : Verdict::probable, "it decodes whole, in several pieces"};
    if (check.proof == Proof::count)
      return {Verdict::probable, "it decodes whole, but a progressive picture could hide a foreign cluster"};
    if (check.misfit > Validator::kFaintSeam)
      return {Verdict::probable, "it decodes whole, with a faint edge at a cluster boundary"};
    return {Verdict::verified, "it decodes whole, in one piece and without a seam"};
  }

  [[nodiscard]] Recovery describe(const Start& start) const {
    const ContentCheck& check = *start.found;
    const Buffer head = volume_.image().read(
        {volume_.geometry().offset_of(start.cluster), std::min<std::uint64_t>(check.length, 4096)});
    const std::string name =
        fmt::format("cluster-{}.{}", start.cluster.number, formats::extension_for(*start.format, head));
    const auto [verdict, evidence] = weigh(check);
    return {.entry = {.name = name,
                      .path = '/' + name,
                      .size = check.length,
                      .valid_size = check.length,
                      .first_cluster = start.cluster,
                      .deleted = true},
            .verdict = verdict,
            .method = "carve",
            .evidence = fmt::format("it starts as {}; {}", start.format->name, evidence),
            .runs = check.runs,
            .content = content_of(volume_, check.runs, check.length, check.length)};
  }

  const Volume& volume_;
  const RecoverOptions& options_;
  RunSet live_;
  RunSet carved_;
  RunSet heads_;
  std::vector<Start> starts_;
  recovery::WorkBudget budget_;
};

}  // namespace

void carve(const Volume& volume, const RecoverOptions& options, const RecoveryVisitor& visit) {
  Carver{volume, options}.run(visit);
}

}  // namespace fatinspect
