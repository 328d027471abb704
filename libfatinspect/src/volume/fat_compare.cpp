// Where the FAT copies differ, and whose clusters those are.
#include <algorithm>
#include <map>

#include "base/parallel.hpp"
#include "fatinspect/allocation.hpp"
#include "image/raw_image.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

using Tables = std::vector<fat::FatReader>;

Tables tables_of(const Volume& volume) {
  Tables tables;
  for (unsigned copy = 0; copy < volume.geometry().fat_count; ++copy)
    tables.emplace_back(volume.image(), volume.geometry(), copy);
  return tables;
}

RunSet find_differences(Tables tables, std::uint32_t start, std::uint32_t end) {
  RunSet differing;
  for (fat::FatReader& other : std::span{tables}.subspan(1)) {
    for (std::uint32_t at = start; at < end;) {
      at += tables[0].count_equal(other, run_between(at, end));
      const std::uint32_t first = at;
      while (at < end && tables[0].raw(Cluster{at}) != other.raw(Cluster{at})) ++at;
      differing.insert(run_between(first, at));
    }
  }
  return differing;
}

/// A large FAT is compared in parts, on several threads.
RunSet find_differences(const Volume& volume, std::uint64_t end) {
  constexpr std::uint64_t kPart = std::uint64_t{1} << 23;
  const std::size_t count = (end + kPart - 1) / kPart;
  std::vector<RunSet> parts(count);
  const auto compare = [&](std::size_t index) {
    parts[index] = find_differences(tables_of(volume), static_cast<std::uint32_t>(index * kPart),
                                    static_cast<std::uint32_t>(std::min(end, (index + 1) * kPart)));
  };
  RunSet differing;
  const auto gather = [&](std::size_t index) {
    for (const Run& run : std::exchange(parts[index], {}).runs()) differing.insert(run);
  };
  run_ordered({.count = count, .work = compare, .done = gather, .threaded = suits_threads(volume.image())});
  return differing;
}

class Attribution {
 public:
  Attribution(const Volume& volume, Tables& tables, const RunSet& differing)
      : volume_(volume), tables_(tables), differing_(differing), measured_(tables.size()) {}

  /// Gives each mismatch that no earlier copy has explained to the entry whose chain crosses it in this copy.
  void follow(unsigned copy) {
    if (!has_open_question(copy)) return;
    RunSet taken;
    for_each_owner(volume_,
                   [&](const Entry& entry) {
                     if (entry.contiguous) return true;
                     std::vector<bool> fits;
                     for (Run rest : trace_entry(tables_[copy], entry, {.taken = &taken}).chain.runs) {
                       while (const auto crossed = differing_.first_in(rest)) {
                         for (const Run& run : explained_.missing(*crossed)) {
                           if (fits.empty()) fits = judge(entry);
                           mismatches_.push_back({run, entry.path, fits});
                         }
                         explained_.insert(*crossed);
                         rest = run_between(crossed->end(), rest.end());
                       }
                     }
                     return true;
                   },
                   {}, {.fat = copy});
  }

  std::vector<FatMismatch> finish() {
    for (const Run& run : unexplained()) mismatches_.push_back({run});
    std::ranges::sort(mismatches_, {}, [](const FatMismatch& mismatch) { return mismatch.range.first.number; });
    return std::move(mismatches_);
  }

 private:
  [[nodiscard]] Runs unexplained() const {
    Runs runs;
    for (const Run& different : differing_.runs()) {
      for (const Run& run : explained_.missing(different)) runs.push_back(run);
    }
    return runs;
  }

  /// The copy that the volume follows is always asked, for a chain that ends in a free cluster has an owner too.
  [[nodiscard]] bool has_open_question(unsigned copy) {
    return std::ranges::any_of(unexplained(), [&](Run run) {
      const Run clusters = overlap(run, volume_.geometry().clusters());
      if (copy == volume_.followed_fat()) return clusters.count != 0;
      for (Cluster cluster = clusters.first; clusters.contains(cluster); ++cluster.number) {
        const LinkKind kind = tables_[copy].entry(cluster).kind;
        if (kind != LinkKind::free && kind != LinkKind::bad) return true;
      }
      return false;
    });
  }

  [[nodiscard]] std::vector<bool> judge(const Entry& entry) {
    const bool sized = volume_.state().family().is_sized(entry);
    std::vector<bool> fits;
    for (std::size_t copy = 0; copy < tables_.size(); ++copy) {
      const fat::Trace trace = trace_entry(tables_[copy], entry, {.taken = &measured_[copy]});
      fits.push_back(trace.chain.is_whole() && !trace.joined &&
                     (!sized || count_clusters(trace.chain.runs) == volume_.geometry().clusters_for(entry.size)));
    }
    return fits;
  }

  const Volume& volume_;
  Tables& tables_;
  const RunSet& differing_;
  RunSet explained_;
  std::vector<RunSet> measured_;
  std::vector<FatMismatch> mismatches_;
};

}  // namespace

FatComparison compare_fats(const Volume& volume) {
  const Geometry& geometry = volume.geometry();
  if (geometry.fat_count == 0) return {};
  Tables tables = tables_of(volume);
  const RunSet differing = find_differences(volume, tables.back().size());

  Attribution attribution{volume, tables, differing};
  for (unsigned step = 0; step < geometry.fat_count; ++step)
    attribution.follow((volume.followed_fat() + step) % geometry.fat_count);
  return {attribution.finish(), tables.size() == 1 || tables.back().size() == geometry.clusters().end()};
}

}  // namespace fatinspect
