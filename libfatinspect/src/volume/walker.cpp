#include "volume/walker.hpp"

#include <algorithm>

#include "base/bytes.hpp"
#include "base/findings.hpp"
#include "base/limits.hpp"
#include "image/slow_medium.hpp"
#include "volume/directory_sweep.hpp"

namespace fatinspect {
namespace {

/// The length of a path once its control characters are written out.
std::size_t printed_length(std::string_view path) {
  return path.size() + 5 * static_cast<std::size_t>(
                               std::ranges::count_if(as_bytes(path), [](std::uint8_t byte) { return byte < 0x20; }));
}

Place place_of(const Geometry& geometry, const Entry& entry) { return {geometry.offset + entry.id.offset, entry.path}; }

std::vector<Extent> without(const std::vector<Extent>& extents, const ExtentSet& unwanted) {
  std::vector<Extent> rest;
  for (const Extent& extent : extents) {
    for (const Extent& part : unwanted.missing(extent)) rest.push_back(part);
  }
  return rest;
}

}  // namespace

std::unique_ptr<DirectoryParser> make_parser(const ParseContext& context, const Entry& directory,
                                             std::vector<Extent> extents) {
  return family_of(context.geometry.type).make_parser(context, directory, std::move(extents));
}

Walker::Walker(const Volume& volume, WalkOptions options, Hooks hooks)
    : volume_(volume),
      options_(std::move(options)),
      hooks_(std::move(hooks)),
      context_{.image = volume.image(),
               .geometry = volume.geometry(),
               .code_page = volume.state().code_page,
               .deleted = options_.deleted,
               .on_loss = options_.on_loss ? &options_.on_loss : nullptr,
               .on_anomaly = hooks_.on_anomaly ? &hooks_.on_anomaly : nullptr},
      table_(volume.image(), volume.geometry(), hooks_.fat.value_or(volume.followed_fat())) {
  if (!hooks_.on_anomaly) return;
  const auto& upcase = find_upcase(volume);
  if (upcase && upcase->stored_checksum == upcase->computed_checksum) context_.upcase = upcase->upper;
}

bool Walker::walk(const Entry& directory, const EntryVisitor& visit, std::size_t depth) {
  if (depth > limits::kDirectoryDepth || printed_length(directory.path) > limits::kPathBytes) {
    lose(finding("directory_limit", place_of(context_.geometry, directory),
                 "the directory is not read: it lies over {} levels deep, or its path is over {} bytes long",
                 limits::kDirectoryDepth, limits::kPathBytes));
    return true;
  }
  if (depth == 0 && options_.recursive && !directory.deleted && is_device(context_.image))
    sweep_directories(volume_, directory);
  if (!directory.deleted) return visit_entries(directory, live_clusters(directory), visit, depth);
  if (directory.is_root() && context_.geometry.has_fixed_root()) return visit_entries(directory, {}, visit, depth);
  const Runs clusters = hooks_.clusters_of_deleted ? hooks_.clusters_of_deleted(directory) : Runs{};
  if (clusters.empty()) return true;
  Entry located = directory;
  located.first_cluster = clusters.front().first;
  return visit_entries(located, clusters, visit, depth);
}

bool Walker::visit_entries(const Entry& directory, const Runs& clusters, const EntryVisitor& visit, std::size_t depth) {
  const Geometry& geometry = context_.geometry;
  auto extents = directory.is_root() && geometry.has_fixed_root() ? std::vector{geometry.root_area()}
                                                                  : extents_of(geometry, clusters);
  if (directory.deleted) extents = without(extents, volume_.state().foreign);
  const auto cut = std::ranges::find_if(extents, [&](Extent extent) { return extent.end() > context_.image.size(); });
  // Without the slots in between, a long name or a set could be joined to the wrong entry.
  const bool truncated = cut != extents.end();
  if (truncated) extents.erase(cut + 1, extents.end());

  if (hooks_.on_enter) hooks_.on_enter(directory, clusters);
  const auto parser = make_parser(context_, directory, std::move(extents));
  Entry entry;
  while (parser->next(entry)) {
    const bool plain = entry.dot || (entry.kind == EntryKind::label && !entry.has_content());
    if ((options_.all || !plain) && !visit(entry)) return false;
    if (options_.recursive && entry.kind == EntryKind::dir && !entry.dot && !walk(entry, visit, depth + 1))
      return false;
  }
  if (truncated && !parser->saw_end() && !directory.deleted) {
    lose(finding("directory_incomplete", place_of(geometry, directory),
                 "the directory goes on beyond the end of the truncated image"));
  }
  if (hooks_.on_leave) hooks_.on_leave();
  return true;
}

Runs Walker::live_clusters(const Entry& directory) {
  const Geometry& geometry = volume_.geometry();
  const Place place = place_of(geometry, directory);
  const bool sized = volume_.state().family().is_sized(directory);
  if (directory.is_root() ? geometry.has_fixed_root() : sized && directory.size == 0) return {};
  if (directory.first_cluster.number == 0) {
    lose(finding("directory_loop", place, "the directory has no cluster, which on FAT stands for the root"));
    return {};
  }
  const bool bounded = sized && directory.size <= limits::kDirectoryBytes;
  const std::uint64_t most = geometry.clusters_for(bounded ? directory.size : limits::kDirectoryBytes);
  fat::Trace trace = trace_entry(table_, directory, {.most = most, .taken = &live_seen_});
  if (trace.joined) {
    lose(finding("directory_loop", place, "cluster {} is already part of another directory, and is not read again",
                 trace.joined->number));
  } else if (trace.cut && !bounded) {
    lose(finding("directory_limit", place, "only the first {} bytes of the directory are read",
                 limits::kDirectoryBytes));
  } else if (bounded ? count_clusters(trace.chain.runs) < most : !trace.chain.is_whole()) {
    lose(finding("directory_incomplete", place, "entries may be missing: {}", describe_end(trace.chain)));
  }
  return std::move(trace.chain.runs);
}

void Walker::lose(const Finding& loss) const {
  if (options_.on_loss) options_.on_loss(loss);
}

void for_each_owner(const Volume& volume, const EntryVisitor& visit, FindingSink on_loss, Walker::Hooks hooks) {
  if (volume.state().allocation_lost) return;
  const SystemFiles& system = system_files(volume);
  for (const auto& entry : {std::optional{volume.root()}, system.bitmap, system.other_bitmap, system.upcase}) {
    if (entry && !visit(*entry)) return;
  }
  const Family& family = volume.state().family();
  Walker{volume, {.recursive = true, .all = true, .on_loss = std::move(on_loss)}, std::move(hooks)}.walk(
      volume.root(), [&](const Entry& entry) {
        return entry.dot ||
               (visit(entry) &&
                std::ranges::all_of(family.extra_streams(volume.image(), volume.geometry(), entry), visit));
      });
}

const RunSet& owned_clusters(const Volume& volume) {
  return volume.state().owned.get([&] {
    RunSet owned;
    auto table = volume.state().fat_reader();
    for_each_owner(volume, [&](const Entry& entry) {
      // A file in one piece goes on after clusters that it shares.
      const fat::Trace trace = trace_entry(table, entry, {.taken = entry.contiguous ? nullptr : &owned});
      if (entry.contiguous && !trace.chain.runs.empty()) owned.insert(trace.chain.runs.front());
      return true;
    });
    return owned;
  });
}

}  // namespace fatinspect
