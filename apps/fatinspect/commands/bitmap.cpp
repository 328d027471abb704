#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/text.hpp"
#include "output/records.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kFirstBit{"--cluster", 0, "N", "The first cluster to show (default: 2)"};
constexpr Option kBitCount{"--count", 'n', "N", "How many clusters to show (default: all)"};

void run_bitmap(Session& session) {
  const Volume& volume = session.evidence.volume();
  const SystemTable bitmap = bitmap_table(volume);
  const Run clusters = volume.geometry().clusters();
  const Cluster first =
      existing_cluster(volume, session.arguments.number<std::uint32_t>(kFirstBit).value_or(kFirstDataCluster));
  const Run range{first, std::min(clusters.end() - first.number,
                                  session.arguments.number<std::uint32_t>(kBitCount).value_or(clusters.count))};

  print_structures(session.out, {bitmap.directory_entry});
  if (!session.out.wants_json()) {
    (session.out.text() << '\n')
            .untrusted(fmt::format("  {:<21}  {:>10}  {:>9}  state", "clusters", "count", "size"), style::kFaint)
        << '\n';
  }
  scan_allocation(volume, range, [&](Run run, ClusterState state) {
    if (session.out.wants_json()) {
      session.out.volume_record("allocation")
          .add("first", run.first)
          .add("count", run.count)
          .add("state", name_of(state))
          .end();
    } else {
      session.out.text().line("  {:<21}  {:>10}  {:>9}  {}", span_text(run.first.number, run.count), run.count,
                              format_size(volume.geometry().extent_of(run).length), name_of(state));
    }
    if (state == ClusterState::unknown)
      session.messages.warn_incomplete(fmt::format("the bitmap has no bits for clusters {}", format_runs({&run, 1})));
  });
}

}  // namespace

Command bitmap_command() {
  return {.name = "bitmap",
          .summary = "Show exFAT's allocation bitmap as runs of used and free clusters",
          .options = {kFirstBit, kBitCount},
          .examples = {{"card.img", "The bitmap's entry, then every run"}},
          .scope = Scope::volume,
          .run = run_bitmap};
}

}  // namespace fatinspect::app
