// Entries against their chains, and allocation against use.
#include "check/name_ledger.hpp"
#include "fat/slot.hpp"
#include "fatinspect/text.hpp"
#include "layout/ownership.hpp"

namespace fatinspect::checks {
namespace {

constexpr Code kLoop{"chain_loop"};
constexpr Code kIntoFree{"chain_free"};
constexpr Code kIntoBad{"chain_bad"};
constexpr Code kOutOfRange{"chain_out_of_range"};
constexpr Code kTooShort{"chain_too_short"};
constexpr Code kTooLong{"chain_too_long"};

// Cross-links wait for the end of the walk, when the other file can be named.
constexpr std::size_t kMostCrossingBytes = std::size_t{32} << 20;

/// Zeros, or the ones of erased flash. A lone 0xFF is too little to tell.
bool is_erased(Bytes bytes) { return is_zero(bytes) || (bytes.size() > 1 && bytes[0] == 0xFF && is_uniform(bytes)); }

std::string name_clusters(const Runs& runs) {
  constexpr std::size_t kMostNamed = 8;
  return fmt::format("{} {}{}", count_clusters(runs) == 1 ? "cluster" : "clusters",
                     format_runs(std::span{runs}.first(std::min(runs.size(), kMostNamed))),
                     runs.size() > kMostNamed ? ", ..." : "");
}

class TreeCheck {
 public:
  TreeCheck(const Volume& volume, const FindingSink& report, const Progress& progress)
      : volume_(volume),
        geometry_(volume.geometry()),
        family_(volume.state().family()),
        report_(report),
        progress_(progress),
        names_(volume, report) {
    scan_allocation(volume, geometry_.clusters(), [&](Run run, ClusterState state) {
      if (state == ClusterState::used) used_.push_back(run);
      if (state == ClusterState::bad) bad_.insert(run);
      if (state == ClusterState::free && !family_.traits().fat_records_allocation) free_.insert(run);
    });
    used_count_ = count_clusters(used_);
  }

  void run() {
    const auto enter = [&](const Entry& directory, const Runs& clusters) {
      names_.enter(directory);
      check_dots(directory, clusters);
      if (progress_) progress_(owned_count_, used_count_);
    };
    const auto lose = [&](const Finding& loss) {
      missed_directories_ = missed_directories_ || loss.code == "directory_incomplete";
      report_(loss);
    };
    const Ownership ownership{
        volume_,
        {.on_entry = [&](const Entry& entry, const fat::Trace& trace) { check_entry(entry, trace); },
         .on_loss = lose,
         .hooks = {.on_anomaly = report_, .on_enter = enter, .on_leave = [&] { names_.leave(); }},
         .clusters_only = true}};
    if (!crossings_.empty()) report_crossings();
    check_lost(ownership.owned());
    check_bad();
  }

 private:
  [[nodiscard]] Place place_of(const Entry& entry) const { return {geometry_.offset + entry.id.offset, entry.path}; }

  /// Few volumes have any, so the paths of all files are gathered only now, in a second walk.
  void report_crossings() {
    const Ownership ownership{volume_};
    for (const auto& [cluster, found] : crossings_) {
      const Ownership::Claim* claim = ownership.claim_at(cluster);
      report_(finding("cross_link", {found.offset, found.path}, "shares cluster {} with {}", cluster.number,
                      claim != nullptr ? ownership.path_of(*claim) : "an earlier entry"));
    }
  }

  void check_entry(const Entry& entry, const fat::Trace& trace) {
    names_.add(entry);
    owned_count_ += count_clusters(trace.chain.runs);
    if (entry.kind == EntryKind::label) check_label(entry);
    if (entry.kind == EntryKind::dir && !family_.is_legal_directory_size(entry, geometry_)) {
      report_(finding("directory_size", place_of(entry), "the directory has a size of {}, with {} bytes valid",
                      entry.size, entry.valid_size));
    }
    if (trace.joined && (crossing_bytes_ += entry.path.size()) > kMostCrossingBytes) {
      report_(finding("cross_link", place_of(entry), "shares cluster {} with an earlier entry", trace.joined->number));
    } else if (trace.joined) {
      crossings_.emplace_back(*trace.joined, Finding{.offset = place_of(entry).offset, .path = entry.path});
    } else if (!trace.chain.is_whole()) {
      report_broken(entry, trace.chain);
    } else if (family_.is_sized(entry)) {
      check_length(entry, count_clusters(trace.chain.runs));
    }
    if (!family_.traits().fat_records_allocation) check_bits(entry, trace.chain.runs);
    if (entry.kind == EntryKind::file && entry.valid_size < entry.size) check_unwritten(entry, trace.chain.runs);
  }

  /// The bytes between the valid length and the size read as zeros, whatever the disk holds there.
  void check_unwritten(const Entry& entry, const Runs& runs) {
    const Extent unwritten{entry.valid_size, entry.size - entry.valid_size};
    std::uint64_t position = 0;
    for (const Run& run : runs) {
      if (position >= entry.size) return;
      const Extent extent = geometry_.extent_of(run);
      const Extent part = Extent{position, extent.length}.within(unwritten);
      const Extent on_disk{extent.offset + (part.offset - position), part.length};
      if (const auto at = part.length == 0 ? std::nullopt : first_data(volume_.image(), on_disk, is_erased)) {
        report_(finding("valid_length_data", {at, entry.path},
                        "only {} of its {} bytes are valid, and the rest read as zeros, but there is data from byte {}",
                        entry.valid_size, entry.size, position + (*at - extent.offset)));
        return;
      }
      position += extent.length;
    }
  }

  void check_label(const Entry& entry) {
    if (entry.first_cluster.number != 0 || entry.size != 0) {
      report_(finding("label_with_data", place_of(entry),
                      "this label entry owns {} bytes from cluster {}, which no system shows", entry.size,
                      entry.first_cluster.number));
    }
    if (entry.parent.offset != 0 || std::exchange(has_label_, true)) {
      report_(finding("label_misplaced", place_of(entry), "only one entry, in the root directory, may be a label"));
    }
  }

  void report_broken(const Entry& entry, const Chain& chain) {
    // What a truncated image lacks is no fault of the chain.
    if (!chain.last_link) return;
    const Code code = chain.end == ChainEnd::loop   ? kLoop
                      : chain.end == ChainEnd::free ? kIntoFree
                      : chain.end == ChainEnd::bad  ? kIntoBad
                                                    : kOutOfRange;
    report_(finding(code, place_of(entry), "the chain is broken: {}", describe_end(chain)));
  }

  void check_length(const Entry& entry, std::uint64_t held) {
    const std::uint64_t needed = geometry_.clusters_for(entry.size);
    // Without a chain, it is the size that gives an entry its clusters, so this one has none.
    if (held == 0 && needed == 0 && entry.first_cluster.number != 0) {
      report_(finding(kTooLong, place_of(entry),
                      "the entry is empty and owns no cluster, but its first cluster is {}, not 0",
                      entry.first_cluster.number));
    }
    if (held == needed) return;
    report_(finding(held < needed ? kTooShort : kTooLong, place_of(entry),
                    "the size of {} bytes needs {} clusters, but the chain has {}", entry.size, needed, held));
  }

  void check_bits(const Entry& entry, const Runs& runs) {
    for (const Run& run : runs) {
      if (const auto clear = free_.first_in(run)) {
        return report_(
            finding("bitmap_unallocated", place_of(entry), "the bitmap shows its {} as free", name_clusters({*clear})));
      }
      if (const auto bad = entry.contiguous ? bad_.first_in(run) : std::nullopt) {
        return report_(finding("chain_bad", place_of(entry), "it lies across bad {}", name_clusters({*bad})));
      }
    }
  }

  void check_dots(const Entry& directory, const Runs& clusters) {
    if (!family_.traits().has_dot_entries || directory.is_root() || clusters.empty()) return;
    const Place place{geometry_.offset_of(directory.first_cluster), directory.path};
    const Bytes start = volume_.image().view_once({*place.offset, 2 * kSlotBytes}, scratch_);
    if (start.size() < 2 * kSlotBytes) return;
    const auto dots = fat::read_dot_entries(start, geometry_.type);
    const Cluster parent = directory.parent.offset == 0 ? Cluster{0} : directory.parent_cluster;
    if (!dots || start[0] != '.' || start[kSlotBytes] != '.') {
      report_(finding("dot_entries", place, "the directory does not start with . and .."));
    } else if (dots->self != directory.first_cluster || dots->parent != parent) {
      report_(finding("dot_entries", place, ". and .. name clusters {} and {}, not {} and {}", dots->self.number,
                      dots->parent.number, directory.first_cluster.number, parent.number));
    }
  }

  void report_lost(const Runs& runs) {
    report_(finding("lost_clusters", {geometry_.offset_of(runs.front().first)}, "no entry owns the allocated {} ({})",
                    name_clusters(runs), format_size(count_clusters(runs) * geometry_.cluster_bytes())));
  }

  void check_lost(RunSet taken) {
    auto table = volume_.state().fat_reader();
    // With part of the tree beyond the end of the image, its clusters would all seem lost.
    if (geometry_.data_area().end() > volume_.image().size() && missed_directories_) return;
    Runs pieces;  // each linked from front to back
    RunSet linked_to;
    for (const Run& used : used_) {
      for (Run rest : taken.missing(used)) {
        if (!family_.traits().fat_records_allocation) {
          report_lost({rest});
          continue;
        }
        while (rest.count != 0) {
          pieces.push_back({rest.first, table.count_sequential({rest.first, rest.count - 1}) + 1});
          if (const Cluster next{table.value(pieces.back().last())}; geometry_.clusters().contains(next))
            linked_to.insert({next, 1});
          rest = run_between(pieces.back().end(), rest.end());
        }
      }
    }
    // Chains from their heads; what is left after that is loops.
    for (const bool heads : {true, false}) {
      for (const Run& piece : pieces) {
        if (!taken.contains(piece.first) && !(heads && linked_to.contains(piece.first)))
          report_lost(fat::trace(table, piece.first, {.taken = &taken}).chain.runs);
      }
    }
  }

  void check_bad() {
    const Runs runs = bad_.runs();
    for (const Run& run : runs) {
      if (const auto at = first_data(volume_.image(), geometry_.extent_of(run))) {
        report_(finding("bad_cluster_data", {at}, "cluster {} is marked bad, but can be read and holds data",
                        geometry_.cluster_at(*at).number));
      }
    }
    if (!runs.empty())
      report_(finding("bad_clusters", {geometry_.offset_of(runs.front().first)}, "{} marked bad: {}",
                      count_clusters(runs), name_clusters(runs)));
  }

  const Volume& volume_;
  const Geometry& geometry_;
  const Family& family_;
  const FindingSink& report_;
  const Progress& progress_;
  NameLedger names_;
  Runs used_;
  RunSet free_;
  RunSet bad_;
  std::uint64_t used_count_ = 0;
  std::uint64_t owned_count_ = 0;
  std::vector<std::pair<Cluster, Finding>> crossings_;
  std::size_t crossing_bytes_ = 0;
  bool has_label_ = false;
  bool missed_directories_ = false;
  Buffer scratch_;
};

}  // namespace

void tree(const Volume& volume, const FindingSink& report, const Progress& progress) {
  TreeCheck{volume, report, progress}.run();
}

}  // namespace fatinspect::checks
