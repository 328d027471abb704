#include "cli/position.hpp"
#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/recovery.hpp"
#include "output/records.hpp"
#include "output/table.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kCluster{"--cluster", 0, "N", "Follow the chain from this cluster"};
constexpr Option kLinks{"--links", 'l', "", "List every link, however long the chain is"};
constexpr std::uint64_t kMostLinksUnasked = 16;

struct Answer {
  Chain chain;
  std::optional<Entry> owner;
  std::string why_it_ends;
  bool broken = false;
  std::optional<Verdict> verdict;
};

Answer follow_cluster(const Volume& volume, Cluster cluster) {
  Answer answer{.owner = owner_of(volume, cluster)};
  if (answer.owner && answer.owner->contiguous) {
    // The FAT means nothing here, even where stale links remain.
    answer.chain = volume.chain_of(*answer.owner);
    for (Run& run : answer.chain.runs) run = {cluster, run.end() - cluster.number};
  } else {
    answer.chain = volume.chain_from(cluster);
  }
  const bool just_free = !answer.owner && answer.chain.end == ChainEnd::free && count_clusters(answer.chain.runs) == 1;
  if (just_free) answer.chain.runs.clear();
  answer.why_it_ends = describe_end(answer.chain);
  answer.broken = !just_free && !answer.chain.is_whole();
  return answer;
}

Answer follow_entry(const Volume& volume, const Entry& entry) {
  if (entry.deleted) {
    const Recovery result = judge(volume, entry);
    const ChainEnd end = result.method == "chain" ? ChainEnd::eoc
                         : entry.contiguous       ? ChainEnd::contiguous
                                                  : ChainEnd::free;
    return {{result.runs, end},
            entry,
            fmt::format("the entry is deleted, so these clusters are worked out; verdict {}: {}",
                        name_of(result.verdict), result.evidence),
            result.verdict == Verdict::partial || result.verdict == Verdict::overwritten,
            result.verdict};
  }
  const Chain chain = volume.chain_of(entry);
  const bool fixed = entry.is_root() && volume.geometry().has_fixed_root();
  return {chain, entry, fixed ? "this root directory has a fixed place before the clusters" : describe_end(chain),
          !chain.is_whole()};
}

void print_links(Session& session, const Volume& volume, const Runs& runs) {
  Table table{{">cluster", ">entry at", ">value", "meaning"}};
  for (const Run& run : runs) {
    read_fat(volume, volume.followed_fat(), run, [&](const FatEntry& entry) {
      table.add({entry.cluster.number, fmt::format("0x{:X}", entry.offset), fmt::format("0x{:X}", entry.raw),
                 describe(volume, entry)});
    });
  }
  if (!table.is_empty()) table.print(session.text() << '\n');
}

void print_answer(Session& session, const Volume& volume, const Answer& answer) {
  const Runs& runs = answer.chain.runs;
  const std::optional<Entry>& owner = answer.owner;
  if (!owner && runs.empty()) {
    return session.text().line("No chain starts here: no live entry owns the cluster, and its FAT entry is 0");
  }
  std::string whose = owner ? owner->path : "no live entry";
  if (owner && owner->has_content()) whose += fmt::format(" ({} bytes)", owner->size);
  if (owner && !owner->deleted && !runs.empty() && runs.front().first != owner->first_cluster) {
    whose += fmt::format(", which starts at cluster {}", owner->first_cluster.number);
  }
  session.text().untrusted(fmt::format("Chain of {}: {} in {}", whose, counted(count_clusters(runs), "cluster"),
                                       counted(runs.size(), "run")),
                           style::kTitle)
      << '\n';
  print_runs(session, volume, runs);
  const bool has_links = !owner || (!owner->contiguous && !owner->deleted);
  if (has_links && (count_clusters(runs) <= kMostLinksUnasked || session.arguments().has(kLinks)))
    print_links(session, volume, runs);
  (session.text() << '\n').untrusted("End: " + answer.why_it_ends, answer.broken ? style::kBad : style::kPlain) << '\n';
}

void run(Session& session) {
  const auto cluster = session.arguments().number<std::uint32_t>(kCluster);
  if (cluster.has_value() == session.names_entry()) throw usage_error("chain needs one of PATH, --entry and --cluster");
  const Volume& volume = session.volume();
  const Answer answer =
      cluster ? follow_cluster(volume, existing_cluster(volume, *cluster)) : follow_entry(volume, session.entry());
  if (session.wants_json()) {
    write_chain(session, volume, answer.chain, answer.owner ? &*answer.owner : nullptr, answer.why_it_ends)
        .add_text("verdict", answer.verdict ? name_of(*answer.verdict) : "")
        .end();
  } else {
    print_answer(session, volume, answer);
  }
  if (answer.broken) {
    session.lose("the chain is broken: " + answer.why_it_ends);
  } else if (answer.owner && !answer.owner->deleted && answer.owner->has_content() &&
             (!cluster || *cluster == answer.owner->first_cluster.number) &&
             count_clusters(answer.chain.runs) < volume.geometry().clusters_for(answer.owner->size)) {
    session.lose(fmt::format("the chain is too short for the file's {} bytes", answer.owner->size));
  }
}

}  // namespace

Command chain_command() {
  return {.name = "chain",
          .summary = "Follow a cluster chain: its runs, sectors and links, its owner, and why it ends",
          .operands = Operands::image_and_path,
          .options = {kCluster, option::kEntry, kLinks},
          .examples = {{"disk.img --cluster 3", "From cluster 3, with the file that owns it"},
                       {"disk.img /DCIM/IMG_0001.JPG", "Where a file lies"}},
          .run = run};
}

}  // namespace fatinspect::app
