// From an entry to its clusters and its bytes.
#include <fmt/core.h>

#include <algorithm>

#include "base/limits.hpp"
#include "volume/file_pass.hpp"

namespace fatinspect {
namespace {

fat::Trace trace_contiguous(const Geometry& geometry, const Entry& entry, const fat::TraceOptions& options) {
  fat::Trace trace{.chain = {.end = ChainEnd::contiguous}};
  const std::uint64_t needed = geometry.clusters_for(entry.size);
  if (needed == 0) return trace;
  if (!geometry.clusters().contains(entry.first_cluster)) {
    return {.chain = {.end = ChainEnd::out_of_range, .last_link = entry.first_cluster.number}};
  }
  const std::uint64_t room = geometry.clusters().end() - entry.first_cluster.number;
  Run run{entry.first_cluster, static_cast<std::uint32_t>(std::min({needed, room, options.most}))};
  trace.cut = options.most < std::min(needed, room);
  if (needed > room && !trace.cut)
    trace.chain = {.end = ChainEnd::out_of_range, .last_link = geometry.clusters().end()};
  if (options.taken != nullptr) {
    if (const auto shared = options.taken->first_in(run)) {
      trace.joined = shared->first;
      run.count = shared->first.number - run.first.number;
    }
    options.taken->insert(run);
  }
  append(trace.chain.runs, run);
  return trace;
}

}  // namespace

fat::Trace trace_entry(fat::FatReader& table, const Entry& entry, const fat::TraceOptions& options) {
  if (entry.contiguous) return trace_contiguous(table.geometry(), entry, options);
  if (entry.first_cluster.number == 0) return {};
  return fat::trace(table, entry.first_cluster, options);
}

Content content_of(const Volume& volume, const Runs& runs, std::uint64_t size, std::uint64_t valid_size) {
  return content_of(volume.image(), volume.geometry(), runs, size, valid_size);
}

Content content_of(const Image& source, const Geometry& geometry, const Runs& runs, std::uint64_t size,
                   std::uint64_t valid_size) {
  const Extent image{0, source.size()};
  Content content{.runs_followed = runs.size()};
  const auto add = [&](Extent extent, bool zeros) {
    if (extent.length != 0) content.pieces.push_back({extent, zeros});
  };
  std::uint64_t position = 0;
  std::uint64_t absent = 0;
  std::uint64_t gap = 0;  // absent since the last piece
  for (const Run& run : runs) {
    const std::uint64_t length = std::min(run.count * geometry.cluster_bytes(), size - position);
    const bool lost = run.first.number == 0;
    const Extent present = lost ? Extent{0, length} : Extent{geometry.offset_of(run.first), length}.within(image);
    // Zeros keep later fragments in their place, but a small image may not conjure up a huge file.
    const bool kept = present.length != 0 && absent <= image.length;
    if (kept) {
      add({0, std::exchange(gap, 0)}, true);
      const std::uint64_t valid = lost ? 0 : std::min(present.length, valid_size - std::min(valid_size, position));
      add({present.offset, valid}, false);
      add({lost ? 0 : present.offset + valid, present.length - valid}, true);
    }
    absent += length - (kept ? present.length : 0);
    gap += length - (kept ? present.length : 0);
    position += length;
  }
  if (absent != 0)
    content.loss = fmt::format("{} of its {} bytes lie beyond the end of the truncated image", absent, size);
  return content;
}

Chain Volume::chain_from(Cluster first) const {
  auto table = state_->fat_reader();
  return fat::trace(table, first).chain;
}

Chain Volume::chain_of(const Entry& entry) const {
  auto table = state_->fat_reader();
  return trace_entry(table, entry).chain;
}

Content Volume::content(const Entry& entry) const {
  const Geometry& layout = geometry();
  if (entry.is_root() && layout.has_fixed_root()) {
    const Extent present = layout.root_area().within({0, image().size()});
    return {.pieces = {{present}}, .loss = present == layout.root_area() ? "" : "the truncated image ends inside it"};
  }
  const bool directory = entry.kind == EntryKind::dir;
  const bool sized = state_->family().is_sized(entry);
  const std::uint64_t needed = layout.clusters_for(sized ? entry.size : limits::kDirectoryBytes);
  auto table = state_->fat_reader();
  const Chain chain = trace_entry(table, entry, {.most = needed}).chain;
  const std::uint64_t held = count_clusters(chain.runs) * layout.cluster_bytes();
  const std::uint64_t size = sized ? entry.size : held;

  Content content = content_of(*this, chain.runs, size, directory ? size : entry.valid_size);
  if (held < size) {
    const std::string broken =
        fmt::format("its clusters hold only {} of its {} bytes: {}", held, size, describe_end(chain));
    content.loss = content.loss.empty() ? broken : broken + "; " + content.loss;
  } else if (needed != 0 && !chain.is_whole()) {
    (sized ? content.doubt : content.loss) += describe_end(chain);
  }
  return content;
}

void Volume::read(const Content& content, const ByteSink& sink) const { read_pieces(image(), content, sink); }

void read_pieces(const Image& image, const Content& content, const ByteSink& sink) {
  static const Buffer kZeros(std::size_t{64} << 10);
  for (const Content::Piece& piece : content.pieces) {
    if (!piece.zeros) {
      image.stream(piece.extent, sink);
      continue;
    }
    for (std::uint64_t left = piece.extent.length; left != 0;) {
      const Bytes zeros = Bytes{kZeros}.first(std::min<std::uint64_t>(left, kZeros.size()));
      sink(zeros);
      left -= zeros.size();
    }
  }
}

}  // namespace fatinspect
