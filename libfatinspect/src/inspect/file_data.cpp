#include "fatinspect/file_data.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fatinspect/allocation.hpp"

namespace fatinspect {
namespace {

bool ends_before_file(const Volume& volume, const Chain& chain, const Entry& owner) {
  return chain.is_whole() && owner.has_content() &&
         count_clusters(chain.runs) < volume.geometry().clusters_for(owner.size);
}

OwnedChain chain_of_deleted(const Volume& volume, const Entry& entry) {
  const Recovery result = judge(volume, entry);
  ChainEnd end = entry.contiguous ? ChainEnd::contiguous : ChainEnd::free;
  if (result.method == "chain") end = ChainEnd::eoc;
  return {.chain = {result.runs, end},
          .owner = entry,
          .why_it_ends = fmt::format("the entry is deleted, so these clusters are worked out; verdict {}: {}",
                                     name_of(result.verdict), result.evidence),
          .broken = result.verdict == Verdict::partial || result.verdict == Verdict::overwritten,
          .verdict = result.verdict};
}

}  // namespace

OwnedChain follow_chain(const Volume& volume, Cluster cluster) {
  OwnedChain answer{.owner = owner_of(volume, cluster)};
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
  answer.too_short =
      answer.owner && answer.owner->first_cluster == cluster && ends_before_file(volume, answer.chain, *answer.owner);
  return answer;
}

OwnedChain follow_chain(const Volume& volume, const Entry& entry) {
  if (entry.deleted) return chain_of_deleted(volume, entry);
  const Chain chain = volume.chain_of(entry);
  const bool is_fixed = entry.is_root() && volume.geometry().has_fixed_root();
  return {.chain = chain,
          .owner = entry,
          .why_it_ends = is_fixed ? "this root directory has a fixed place before the clusters" : describe_end(chain),
          .broken = !chain.is_whole(),
          .too_short = ends_before_file(volume, chain, entry)};
}

FileData data_of(const Volume& volume, const Entry& entry) {
  if (!entry.deleted) return {.content = volume.content(entry)};
  const Recovery result = judge(volume, entry);
  if (result.verdict == Verdict::moved) return {volume.content(volume.find(*result.owner_id)), result};
  return {result.content, result};
}

void read_range(const Volume& volume, const Content& content, Extent range, const PlacedByteSink& sink) {
  std::uint64_t position = 0;
  for (const Content::Piece& piece : content.pieces) {
    const Extent part = Extent{position, piece.extent.length}.within(range);
    Offset at = piece.extent.offset + (part.offset - position);
    volume.read({.pieces = {{{at, part.length}, piece.zeros}}}, [&](Bytes bytes) {
      sink(bytes, piece.zeros ? std::nullopt : std::optional{at});
      at += bytes.size();
    });
    position += piece.extent.length;
  }
}

std::optional<Content> RunBudget::content(const Entry& entry) {
  if (is_spent()) return {};
  Content found = volume_.content(entry);
  runs_left_ -= std::min(runs_left_, found.runs_followed);
  return found;
}

}  // namespace fatinspect
