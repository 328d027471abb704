#include "volume/directory_sweep.hpp"

#include <map>

#include "base/limits.hpp"
#include "image/slow_medium.hpp"
#include "image/window_cache.hpp"
#include "volume/walker.hpp"

namespace fatinspect {

void sweep_directories(const Volume& volume, const Entry& top) {
  // The rest of the cache is for the FAT, and for the windows' alignment.
  constexpr std::uint64_t kMostBytes = WindowCache::kMostBytes * 3 / 4;
  // The most that a directory's parser reads at once. Beyond it, the end marker may make reading needless.
  constexpr std::uint64_t kFirstPart = std::uint64_t{64} << 10;
  const Geometry& geometry = volume.geometry();
  const ParseContext context{.image = volume.image(), .geometry = geometry};
  auto table = volume.state().fat_reader();
  RunSet seen;
  std::map<Offset, Extent> waiting;
  std::uint64_t bytes = 0;
  const auto add = [&](const Entry& directory) {
    const std::uint64_t most = geometry.clusters_for(directory.size != 0 ? directory.size : limits::kDirectoryBytes);
    for (const Run& run : trace_entry(table, directory, {.most = most, .taken = &seen}).chain.runs) {
      const Extent extent = geometry.extent_of(run);
      bytes += extent.length;
      if (bytes <= kMostBytes) waiting.emplace(extent.offset, extent);
    }
  };
  if (top.is_root() && geometry.has_fixed_root()) {
    waiting.emplace(geometry.root_area().offset, geometry.root_area());
  } else {
    add(top);
  }
  for (Offset head = 0; !waiting.empty();) {
    auto next = waiting.lower_bound(head);
    if (next == waiting.end()) next = waiting.begin();
    const Extent extent = waiting.extract(next).mapped();
    head = extent.offset;
    read_ahead(volume.image(), {extent.offset, std::min(extent.length, kFirstPart)});
    // Each piece is parsed alone, so that a directory's last cluster does not hold back its first subdirectory.
    const auto parser = make_parser(context, top, {extent});
    for (Entry entry; bytes <= kMostBytes && parser->next(entry);) {
      if (entry.kind == EntryKind::dir && !entry.dot && !entry.deleted) add(entry);
    }
  }
}

}  // namespace fatinspect
