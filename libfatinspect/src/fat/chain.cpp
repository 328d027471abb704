#include "fat/chain.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fatinspect {

std::string describe_end(const Chain& chain) {
  const std::uint32_t link = chain.last_link.value_or(0);
  if (chain.runs.empty()) {
    if (chain.end == ChainEnd::free) return "the cluster is marked free";
    return chain.is_whole() ? "there are no clusters"
                            : fmt::format("the first cluster, {}, is not in the volume", link);
  }
  const std::uint32_t last = chain.runs.back().last().number;
  switch (chain.end) {
    case ChainEnd::eoc: return fmt::format("cluster {} holds the end mark 0x{:X}", last, link);
    case ChainEnd::contiguous: return "the file is in one piece (NoFatChain), so its size gives the end";
    case ChainEnd::free: return fmt::format("cluster {} is marked free", last);
    case ChainEnd::bad: return fmt::format("cluster {} is marked bad", last);
    case ChainEnd::loop: return fmt::format("cluster {} loops back to cluster {}", last, link);
    case ChainEnd::out_of_range: break;
  }
  if (!chain.last_link) return fmt::format("the FAT entry of cluster {} lies beyond the end of the image", last);
  return fmt::format("cluster {} leads to {}, which is not in the volume", last, link);
}

namespace fat {
namespace {

ChainEnd end_for(LinkKind kind) {
  if (kind == LinkKind::end) return ChainEnd::eoc;
  if (kind == LinkKind::free) return ChainEnd::free;
  return kind == LinkKind::bad ? ChainEnd::bad : ChainEnd::out_of_range;
}

}  // namespace

Trace trace(FatReader& table, Cluster first, const TraceOptions& options) {
  Trace result;
  Chain& chain = result.chain;
  const Run volume = table.geometry().clusters();
  if (!volume.contains(first)) {
    chain = {.end = ChainEnd::out_of_range, .last_link = first.number};
    return result;
  }
  RunSet own;
  RunSet& seen = options.taken != nullptr ? *options.taken : own;
  for (std::uint64_t left = options.most; left != 0;) {
    Run room{first, static_cast<std::uint32_t>(std::min<std::uint64_t>(left, volume.end() - first.number))};
    if (const auto ahead = seen.first_in(room)) room.count = ahead->first.number - first.number;
    if (room.count == 0) {
      if (std::ranges::any_of(chain.runs, [&](Run run) { return run.contains(first); })) {
        chain.end = ChainEnd::loop;
      } else {
        result.joined = first;
      }
      return result;
    }
    const Run run{first, table.count_sequential({first, room.count - 1}) + 1};
    append(chain.runs, run);
    left -= run.count;

    chain.last_link = run.last().number < table.size() ? std::optional{table.value(run.last())} : std::nullopt;
    const LinkKind kind = chain.last_link ? table.classify(*chain.last_link) : LinkKind::reserved;
    if (kind == LinkKind::next || options.taken != nullptr) seen.insert(run);
    if (kind != LinkKind::next) {
      chain.end = end_for(kind);
      return result;
    }
    first = Cluster{*chain.last_link};
  }
  result.cut = true;
  return result;
}

}  // namespace fat
}  // namespace fatinspect
