#include "commands/commands.hpp"
#include "fatinspect/allocation.hpp"
#include "fatinspect/file_data.hpp"
#include "output/records.hpp"
#include "output/table.hpp"
#include "session/position.hpp"

namespace fatinspect::app {
namespace {

constexpr Option kChainStart{"--cluster", 0, "N", "Follow the chain from this cluster"};
constexpr Option kLinks{"--links", 'l', "", "List every link, however long the chain is"};
constexpr std::uint64_t kMostLinksUnasked = 16;

void print_links(Session& session, const Volume& volume, const Runs& runs) {
  Table table{{">cluster", ">entry at", ">value", "meaning"}};
  for (const Run& run : runs) {
    read_fat(volume, volume.followed_fat(), run, [&](const FatEntry& entry) {
      table.add({entry.cluster.number, fmt::format("0x{:X}", entry.offset), fmt::format("0x{:X}", entry.raw),
                 describe(volume, entry)});
    });
  }
  if (!table.is_empty()) table.print(session.out.text() << '\n');
}

void print_chain(Session& session, const Volume& volume, const OwnedChain& answer) {
  const Runs& runs = answer.chain.runs;
  const std::optional<Entry>& owner = answer.owner;
  if (!owner && runs.empty()) {
    return session.out.text().line("No chain starts here: no live entry owns the cluster, and its FAT entry is 0");
  }
  std::string whose = owner ? owner->path : "no live entry";
  if (owner && owner->has_content()) whose += fmt::format(" ({} bytes)", owner->size);
  if (owner && !owner->deleted && !runs.empty() && runs.front().first != owner->first_cluster) {
    whose += fmt::format(", which starts at cluster {}", owner->first_cluster.number);
  }
  session.out.text().untrusted(fmt::format("Chain of {}: {} in {}", whose, counted(count_clusters(runs), "cluster"),
                                           counted(runs.size(), "run")),
                               style::kTitle)
      << '\n';
  print_runs(session.out, volume, runs);
  const bool has_links = !owner || (!owner->contiguous && !owner->deleted);
  if (has_links && (count_clusters(runs) <= kMostLinksUnasked || session.arguments.has(kLinks)))
    print_links(session, volume, runs);
  (session.out.text() << '\n').untrusted("End: " + answer.why_it_ends, answer.broken ? style::kBad : style::kPlain)
      << '\n';
}

void run_chain(Session& session) {
  const auto cluster = session.arguments.number<std::uint32_t>(kChainStart);
  if (cluster.has_value() == session.evidence.names_entry())
    throw usage_error("chain needs one of PATH, --entry and --cluster");
  const Volume& volume = session.evidence.volume();
  const OwnedChain answer = cluster ? follow_chain(volume, existing_cluster(volume, *cluster))
                                    : follow_chain(volume, session.evidence.entry());
  if (session.out.wants_json()) {
    write_chain(session.out, volume, answer.chain, answer.owner ? &*answer.owner : nullptr, answer.why_it_ends)
        .add_text("verdict", answer.verdict ? name_of(*answer.verdict) : "")
        .end();
  } else {
    print_chain(session, volume, answer);
  }
  if (answer.broken) {
    session.messages.warn_incomplete("the chain is broken: " + answer.why_it_ends);
  } else if (answer.too_short) {
    session.messages.warn_incomplete(fmt::format("the chain is too short for the file's {} bytes", answer.owner->size));
  }
}

}  // namespace

Command chain_command() {
  return {.name = "chain",
          .summary = "Follow a cluster chain: its runs, sectors and links, its owner, and why it ends",
          .operands = Operands::image_and_path,
          .options = {kChainStart, option::kEntry, kLinks},
          .examples = {{"disk.img --cluster 3", "From cluster 3, with the file that owns it"},
                       {"disk.img /DCIM/IMG_0001.JPG", "Where a file lies"}},
          .scope = Scope::volume,
          .run = run_chain};
}

}  // namespace fatinspect::app
