#include "recovery/observe/facts.hpp"

#include <map>
#include <set>

#include "base/findings.hpp"
#include "recovery/observe/first_clusters.hpp"
#include "recovery/weights.hpp"
#include "salvage/deleted_directory.hpp"
#include "salvage/walk.hpp"

namespace fatinspect::recovery {
namespace {

/// No photo or recording from a device is smaller.
constexpr std::uint64_t kLeastMedia = 16 << 10;

std::optional<Time> to_time(const std::optional<Timestamp>& stamp) {
  if (!stamp) return {};
  return unix_seconds(*stamp) * 100 + stamp->centisecond;
}

RunSet clusters_touching(const Geometry& geometry, std::span<const Extent> extents) {
  RunSet clusters;
  for (const Extent& extent : extents) {
    const Extent inside = extent.within(geometry.data_area());
    if (inside.length == 0) continue;
    const Cluster last = geometry.cluster_at(inside.end() - 1);
    clusters.insert(run_between(geometry.cluster_at(inside.offset).number, last.number + 1));
  }
  return clusters;
}

class Observer {
 public:
  Observer(const Volume& volume, const ObserveOptions& options)
      : volume_(volume),
        geometry_(volume.geometry()),
        system_(system_files(volume)),
        options_(options),
        facts_{.grid = {volume.image(), geometry_, options.own_formats}},
        unusable_(clusters_touching(geometry_, options.overwritten)),
        chain_steps_left_(volume.image().size() / 16 + budget::kMiB) {}

  Facts run() {
    scan_allocation(volume_, geometry_.clusters(), [&](Run run, ClusterState state) {
      if (state == ClusterState::used) allocated_.insert(run);
      if (state == ClusterState::bad) unusable_.insert(run);
    });
    const auto on_entry = [&](const Entry& entry, const fat::Trace& trace) { note_live(entry, trace); };
    facts_.live = std::make_shared<const Ownership>(volume_, Ownership::Observer{.on_entry = on_entry});
    list_live_runs();
    add_deleted();
    resolve_first_clusters(facts_);
    find_twins();
    add_lost_chains();
    return std::move(facts_);
  }

 private:
  void note_live(const Entry& entry, const fat::Trace& trace) {
    // Enough to tell a driver that always fills with zeros from one that does so by chance.
    constexpr std::size_t kEnoughFills = 32;
    // Enough to meet each device that has used the card.
    constexpr std::size_t kEnoughMedia = 256;
    const Runs& runs = trace.chain.runs;
    if (entry.kind != EntryKind::file || is_system_file(entry) || trace.joined) return;
    const std::uint64_t needed = geometry_.clusters_for(entry.size);
    const bool is_finished = trace.chain.is_whole() && count_clusters(runs) == needed;
    if (options_.live_files || (!is_finished && !runs.empty())) {
      add_live(entry, trace.chain, count_clusters(runs) <= needed);
    } else if (!runs.empty() && may_go_on(entry, runs)) {
      add_live(entry, {.runs = runs, .end = ChainEnd::free}, false);
    }
    if (is_finished && entry.size >= kLeastMedia && facts_.live_media.size() < kEnoughMedia)
      facts_.live_media.emplace_back(runs, entry.size);
    if (!is_finished || runs.empty()) return;
    if (runs.size() > 1) facts_.fragmented_live.push_back(runs);
    if (facts_.live_fills.size() < kEnoughFills)
      facts_.live_fills.push_back(facts_.grid.fill_after(runs.back().last(), entry.size));
  }

  [[nodiscard]] bool is_system_file(const Entry& entry) const {
    const auto is_it = [&](const std::optional<Entry>& file) { return file && file->id == entry.id; };
    return is_it(system_.bitmap) || is_it(system_.other_bitmap) || is_it(system_.upcase);
  }

  /// Whether it is a recording whose data may go on beyond the size that was written last.
  [[nodiscard]] bool may_go_on(const Entry& entry, const Runs& runs) const {
    const Cluster next{runs.back().end()};
    if (entry.size < kLeastMedia || !facts_.grid.stored().contains(next) || allocated_.contains(next)) return false;
    if (facts_.grid.fill_after(runs.back().last(), entry.size) == Fill::zeros) return false;
    Buffer scratch;
    if (is_uniform(facts_.grid.start_of(next, kSectorBytes, scratch))) return false;
    const content::Format* format = content::sniff(facts_.grid.start_of(entry.first_cluster, kSectorBytes, scratch));
    return format != nullptr &&
           (format->category == content::Category::video || format->category == content::Category::audio);
  }

  /// A driver writes a file's data, its chain and its size at three different times, and power can fail between them.
  void add_live(const Entry& entry, const Chain& chain, bool has_its_size) {
    const std::uint64_t needed = geometry_.clusters_for(entry.size);
    if (needed > geometry_.cluster_count || !has_room_for(entry)) return;
    LostFile file{.entry = entry, .origin = Origin::live, .times = times_of(entry), .chain = chain.runs};
    if (has_its_size) {
      file.size = entry.size;
      file.count = static_cast<std::uint32_t>(needed);
    }
    const bool is_whole = file.size ? count_clusters(chain.runs) == needed : chain.is_whole();
    file.trace = is_whole ? Trace::allocated : Trace::beginning;
    if (!chain.runs.empty()) file.heads = {look_at_head(facts_.grid, entry.first_cluster, file)};
    sought_live_.insert(entry.id.offset);
    facts_.files.push_back(std::move(file));
  }

  void list_live_runs() {
    for (const Ownership::Claim& claim : facts_.live->claims_from(Cluster{})) {
      const Ownership::Owner& owner = facts_.live->owner_of(claim);
      if (sought_live_.contains(owner.id.offset)) continue;
      // A directory's first cluster dates from its creation, and the others from any time after.
      Times times;
      if (owner.kind == RegionKind::file)
        times = {to_time(owner.created), to_time(owner.modified), {}, owner.id.offset};
      if (owner.kind == RegionKind::directory && claim.index == 0 && claim.run.count == 1)
        times.created = to_time(owner.created);
      facts_.live_runs.push_back({claim.run, &claim, times});
    }
    for (const Run& run : unusable_.runs()) {
      for (const Run& part : facts_.live->owned().missing(run)) facts_.live_runs.push_back({part});
    }
    for (const Run& run : allocated_.runs()) {
      for (const Run& part : facts_.live->owned().missing(run)) facts_.unowned_allocated.insert(part);
    }
  }

  bool has_room_for(const Entry& entry) {
    const bool had_room = path_bytes_ <= budget::kPathBytes;
    path_bytes_ += entry.path.size();
    if (path_bytes_ <= budget::kPathBytes) return true;
    if (had_room && options_.on_loss) {
      options_.on_loss(finding("directory_limit", {geometry_.offset + entry.id.offset},
                               "the paths of the deleted entries take over {} bytes; the rest are left out",
                               budget::kPathBytes));
    }
    return false;
  }

  void add_deleted() {
    const auto add = [&](const Entry& entry) {
      if (!entry.deleted || (entry.kind != EntryKind::dir && !entry.has_content())) return true;
      if (!has_room_for(entry)) return false;
      facts_.files.push_back(deleted_file(entry));
      return true;
    };
    const auto enter = [&](const Entry& directory, const Runs& clusters) {
      if (!directory.deleted || clusters.empty() || facts_.files.empty()) return;
      LostFile& file = facts_.files.back();
      if (file.entry.id != directory.id) return;
      file.chain = clusters;
      file.count = static_cast<std::uint32_t>(count_clusters(clusters));
      file.heads = {{clusters.front().first}};
    };
    const WalkOptions walk{
        .recursive = true, .deleted = true, .on_loss = options_.on_loss, .orphans = options_.orphans};
    walk_with_salvage(volume_, volume_.root(), walk, add, {.on_enter = enter});
  }

  LostFile deleted_file(const Entry& entry) {
    LostFile file{.entry = entry, .origin = options_.origin, .times = times_of(entry)};
    file.size = file.is_directory() ? geometry_.cluster_bytes() : entry.size;
    const std::uint64_t count = geometry_.clusters_for(*file.size);
    file.count = static_cast<std::uint32_t>(std::min<std::uint64_t>(count, geometry_.cluster_count));
    if (count == 0 || count > geometry_.cluster_count) return file;
    // A first cluster of 0 may be a multiple of 65,536 without its high word, but far more often both were cleared.
    for (const Cluster first : possible_first_clusters(volume_, entry)) file.heads.push_back({first});
    if (!file.is_directory() && geometry_.clusters().contains(entry.first_cluster)) trace_chain(file);
    if (file.has_whole_chain()) file.heads = {{entry.first_cluster}};
    return file;
  }

  /// exFAT's drivers mostly leave the chain, and a volume that was pulled out may have it still, in any FAT.
  void trace_chain(LostFile& file) {
    const Cluster first = file.entry.first_cluster;
    const bool keeps_chains = !volume_.state().family().traits().fat_records_allocation;
    if (!keeps_chains && facts_.live->owned().contains(first)) return;
    const unsigned copies = keeps_chains ? 1 : geometry_.fat_count;
    for (unsigned copy = 0; copy < copies && chain_steps_left_ != 0; ++copy) {
      fat::FatReader table{volume_.image(), geometry_, keeps_chains ? volume_.followed_fat() : copy};
      const fat::Trace trace = trace_entry(table, file.entry, {.most = file.count});
      const std::uint64_t count = count_clusters(trace.chain.runs);
      chain_steps_left_ -= std::min<std::uint64_t>(chain_steps_left_, 4 * trace.chain.runs.size() + 1);
      if (trace.chain.is_whole() && !trace.cut && count == file.count) {
        file.chain = trace.chain.runs;
        file.trace = file.entry.contiguous ? Trace::one_piece : Trace::freed;
        if (!keeps_chains && facts_.unowned_allocated.contains(first)) file.trace = Trace::allocated;
        return;
      }
      if (keeps_chains && (trace.chain.end == ChainEnd::eoc || count > 1)) file.trace = Trace::rewritten;
    }
  }

  /// A rename leaves a deleted entry for a file that lives on, or that was deleted later under its new name.
  void find_twins() {
    std::map<std::tuple<std::uint32_t, std::uint64_t, std::optional<Time>, std::optional<Time>>, FileId> seen;
    for (FileId id = 0; id < facts_.files.size(); ++id) {
      LostFile& file = facts_.files[id];
      if (file.origin == Origin::live) continue;
      file.new_home = new_home_of(file);
      if (file.heads.empty() || file.is_directory() || file.new_home != nullptr) continue;
      const auto [other, is_new] = seen.try_emplace(
          {file.heads[0].cluster.number, file.entry.size, file.times.created, file.times.modified}, id);
      if (!is_new) file.twin = other->second;
    }
  }

  [[nodiscard]] const Ownership::Claim* new_home_of(const LostFile& file) const {
    const Entry& entry = file.entry;
    if (file.count == 0) return nullptr;
    for (const Cluster first : possible_first_clusters(volume_, entry)) {
      const Ownership::Claim* claim = facts_.live->claim_at(first);
      if (claim == nullptr || claim->index != 0 || claim->run.first != first) continue;
      const Ownership::Owner& owner = facts_.live->owner_of(*claim);
      if ((owner.kind == RegionKind::directory) != file.is_directory()) continue;
      const bool same_birth = entry.created && owner.created == entry.created;
      // A file can go on growing under its new name; a new file in the same cluster is born later.
      const bool grew = same_birth && to_time(entry.modified) < to_time(owner.modified);
      if (grew || (owner.size == entry.size && (same_birth || owner.modified == entry.modified))) return claim;
    }
    return nullptr;
  }

  /// Chains in the FAT that no entry, live or deleted, leads to.
  void add_lost_chains() {
    if (geometry_.fat_count == 0) return;
    RunSet lost;
    RunSet linked;
    for (const Run& run : facts_.unowned_allocated.runs()) {
      const Run stored = overlap(run, facts_.grid.stored());
      if (stored.count != 0) lost.insert(stored);
    }
    if (lost.runs().empty()) return;
    RunSet passed = facts_.live->owned();
    for (const LostFile& file : facts_.files) {
      if (file.trace != Trace::allocated && !file.is_directory()) continue;
      for (const Run& run : file.chain) passed.insert(run);
    }
    for (const Run& run : lost.runs()) {
      read_fat(volume_, volume_.followed_fat(), run, [&](const FatEntry& link) {
        if (link.kind == LinkKind::next) linked.insert({Cluster{link.value}, 1});
      });
    }
    auto table = volume_.state().fat_reader();
    for (const Run& run : lost.runs()) {
      for (const Run& firsts : linked.missing(run)) {
        for (Cluster first = firsts.first; firsts.contains(first); ++first.number) add_lost_chain(table, first, passed);
      }
    }
  }

  void add_lost_chain(fat::FatReader& table, Cluster first, RunSet& passed) {
    if (passed.contains(first)) return;
    const fat::Trace trace = fat::trace(table, first, {.taken = &passed});
    const bool is_whole = trace.chain.is_whole() && !trace.joined;
    if (!is_whole && count_clusters(trace.chain.runs) < 2) return;
    LostFile file{.entry = {.first_cluster = first, .deleted = true},
                  .origin = Origin::nameless,
                  .trace = is_whole ? Trace::allocated : Trace::beginning,
                  .chain = trace.chain.runs};
    file.heads = {look_at_head(facts_.grid, first, file)};
    facts_.files.push_back(std::move(file));
  }

  const Volume& volume_;
  const Geometry& geometry_;
  const SystemFiles& system_;
  const ObserveOptions& options_;
  Facts facts_;
  RunSet allocated_;
  RunSet unusable_;
  std::set<std::uint64_t> sought_live_;
  std::size_t path_bytes_ = 0;
  std::uint64_t chain_steps_left_;  // entries that share one long chain could otherwise multiply it
};

}  // namespace

Times times_of(const Entry& entry) {
  if (entry.kind == EntryKind::dir) return {to_time(entry.created)};
  return {to_time(entry.created), to_time(entry.modified), to_time(entry.accessed), entry.id.offset};
}

Head look_at_head(const Grid& grid, Cluster cluster, const LostFile& file) {
  Buffer scratch;
  const Bytes bytes = grid.start_of(cluster, std::min(2 * kSectorBytes, file.size.value_or(kSectorBytes)), scratch);
  Head head{cluster, content::sniff(bytes, grid.own_formats), content::texture_of(bytes),
            content::fits_name(file.entry.name, bytes)};
  if (head.format != nullptr || !file.size) return head;
  // Bright pixels pass for text in an 8-bit encoding, so beyond ASCII the name has to agree.
  const bool is_utf16 = holds(bytes, 0, "\xFF\xFE") || holds(bytes, 0, "\xFE\xFF");
  const bool looks_it = head.texture == content::Texture::text;
  if ((looks_it && is_ascii(bytes)) ||
      ((looks_it || is_utf16) && content::is_named_as(content::text_format(), file.entry.name)))
    head.format = &content::text_format();
  return head;
}

Facts observe(const Volume& volume, const ObserveOptions& options) { return Observer{volume, options}.run(); }

Facts observe(const Image& image, const Geometry& geometry, const ObserveOptions& options) {
  Facts facts{.grid = {image, geometry, options.own_formats}};
  for (const Run& run : clusters_touching(geometry, options.overwritten).runs()) facts.live_runs.push_back({run});
  return facts;
}

}  // namespace fatinspect::recovery
