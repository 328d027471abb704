// What the FAT and exFAT's bitmap say about each cluster.
#include "fatinspect/allocation.hpp"

#include <fmt/core.h>

#include "fat/fields.hpp"
#include "volume/walker.hpp"

namespace fatinspect {
namespace {

using StateVisitor = std::function<void(Run, ClusterState)>;

/// Passes on runs in order, joining neighbours of one state.
class StateJoiner {
 public:
  StateJoiner(Cluster first, const StateVisitor& visit) : run_{first, 0}, visit_(visit) {}

  [[nodiscard]] std::uint32_t position() const { return run_.end(); }

  void add(std::uint32_t count, ClusterState state) {
    if (count == 0) return;
    if (state != state_) flush();
    state_ = state;
    run_.count += count;
  }

  void flush() {
    if (run_.count != 0) visit_(run_, state_);
    run_ = {Cluster{run_.end()}, 0};
  }

 private:
  Run run_;
  ClusterState state_ = ClusterState::free;
  const StateVisitor& visit_;
};

void scan_fat(fat::FatReader& table, std::uint32_t end, StateJoiner& out) {
  end = std::min(end, table.size());
  while (out.position() < end) {
    const Run rest = run_between(out.position(), end);
    switch (table.classify(table.value(rest.first))) {
      case LinkKind::free: out.add(table.count_free(rest), ClusterState::free); break;
      case LinkKind::bad: out.add(1, ClusterState::bad); break;
      default: out.add(table.count_used(rest), ClusterState::used); break;
    }
  }
}

/// A bad cluster has its bit set like any other; only the FAT tells them apart.
void add_set_bits(fat::FatReader& table, std::uint32_t count, StateJoiner& out) {
  const std::uint32_t end = out.position() + count;
  while (out.position() < std::min(end, table.size())) {
    out.add(table.count_not_bad(run_between(out.position(), end)), ClusterState::used);
    if (out.position() < std::min(end, table.size())) out.add(1, ClusterState::bad);
  }
  out.add(end - out.position(), ClusterState::used);
}

/// How many bits from `first` on, and before `end`, are the same as the first.
std::uint64_t count_equal_bits(Bytes bits, std::uint64_t first, std::uint64_t end) {
  const auto bit = [&](std::uint64_t index) { return (unsigned{bits[index / 8]} >> (index % 8) & 1U) != 0; };
  const bool set = bit(first);
  std::uint64_t at = first;
  while (at < end && bit(at) == set) {
    const bool whole_word =
        at % 8 == 0 && at + 64 <= end && load_le<std::uint64_t>(&bits[at / 8]) == (set ? ~std::uint64_t{0} : 0);
    at += whole_word ? 64 : 1;
  }
  return at - first;
}

void scan_bitmap(const Volume& volume, fat::FatReader& table, std::uint32_t end, StateJoiner& out) {
  constexpr std::uint64_t kWindowBytes = std::uint64_t{64} << 10;
  Buffer scratch;
  std::uint64_t piece_start = 0;  // in bits
  for (const Content::Piece& piece : system_files(volume).bitmap_content.pieces) {
    if (piece.zeros) return;
    const std::uint64_t stop = std::min<std::uint64_t>(piece_start + piece.extent.length * 8, end - kFirstDataCluster);
    for (std::uint64_t bit = out.position() - kFirstDataCluster; bit < stop; bit = out.position() - kFirstDataCluster) {
      const std::uint64_t base = bit - bit % 8;
      const Bytes bits = volume.image().view(
          {piece.extent.offset + (base - piece_start) / 8, std::min(kWindowBytes, divide_up(stop - base, 8))}, scratch);
      const std::uint64_t limit = std::min<std::uint64_t>(stop - base, bits.size() * 8);
      for (std::uint64_t at = bit - base; at < limit;) {
        const auto count = static_cast<std::uint32_t>(count_equal_bits(bits, at, limit));
        if ((unsigned{bits[at / 8]} >> (at % 8) & 1U) != 0) {
          add_set_bits(table, count, out);
        } else {
          out.add(count, ClusterState::free);
        }
        at += count;
      }
    }
    piece_start += piece.extent.length * 8;
    if (out.position() >= end) return;
  }
}

std::string describe_flags(const Volume& volume, const FatEntry& entry) {
  const Geometry& geometry = volume.geometry();
  if (geometry.type == FatType::fat12 || geometry.type == FatType::exfat) return "reserved";
  fat::FatReader table{volume.image(), geometry, fat::copy_at(geometry, entry.offset)};
  if (!table.has_head()) return "state flags: not valid";
  return fmt::format("state flags: {}, {}", table.says_dirty() ? "dirty" : "clean",
                     table.says_disk_errors() ? "disk errors seen" : "no disk errors");
}

}  // namespace

void read_fat(const Volume& volume, unsigned copy, Run range, const std::function<void(const FatEntry&)>& visit) {
  if (copy >= volume.geometry().fat_count) throw Error(fmt::format("there is no FAT{}", copy + 1), Error::Kind::usage);
  fat::FatReader table{volume.image(), volume.geometry(), copy};
  for (Cluster cluster = range.first; range.contains(cluster) && cluster.number < table.size(); ++cluster.number) {
    visit(table.entry(cluster));
  }
}

std::string describe(const Volume& volume, const FatEntry& entry) {
  switch (entry.kind) {
    case LinkKind::free: return volume.state().is_exfat() ? "no link; the bitmap says whether it is free" : "free";
    case LinkKind::next: return fmt::format("next is cluster {}", entry.value);
    case LinkKind::reserved: return "reserved value: names no cluster";
    case LinkKind::bad: return "bad cluster";
    case LinkKind::end: return "end of chain";
    case LinkKind::media:
      return fmt::format("media byte 0x{:02X}: {}", entry.value & 0xFF, fat::describe_media(entry.value & 0xFF));
    case LinkKind::flags: break;
  }
  return describe_flags(volume, entry);
}

Offset fat_entry_offset(const Volume& volume, unsigned copy, Cluster cluster) {
  return fat::entries_extent(volume.geometry(), copy, {cluster, 1}).offset;
}

void scan_allocation(const Volume& volume, Run range, const StateVisitor& visit) {
  range = overlap(range, volume.geometry().clusters());
  if (range.count == 0) return;
  auto table = volume.state().fat_reader();
  StateJoiner out{range.first, visit};
  if (volume.state().is_exfat()) {
    scan_bitmap(volume, table, range.end(), out);
  } else {
    scan_fat(table, range.end(), out);
  }
  out.add(range.end() - out.position(), ClusterState::unknown);
  out.flush();
}

void for_each_filled_cluster(const Volume& volume, const Runs& runs, const std::function<void(Cluster)>& visit) {
  constexpr std::uint64_t kAskAgainAfter = std::uint64_t{1} << 20;
  const Geometry& geometry = volume.geometry();
  Offset ask_at = 0;
  for (const Run& run : runs) {
    const Extent extent = geometry.extent_of(run).within({0, volume.image().size()});
    for (Offset at = extent.offset; at < extent.end(); at += geometry.cluster_bytes()) {
      if (at >= ask_at) {
        at += (volume.image().skip_hole(at) - at) / geometry.cluster_bytes() * geometry.cluster_bytes();
        ask_at = std::min(at, extent.end()) + kAskAgainAfter;
      }
      if (at < extent.end()) visit(geometry.cluster_at(at));
    }
  }
}

ClusterState state_of(const Volume& volume, Cluster cluster) {
  ClusterState found = ClusterState::unknown;
  scan_allocation(volume, {cluster, 1}, [&](Run, ClusterState state) { found = state; });
  return found;
}

ClusterCounts count_allocation(const Volume& volume) {
  ClusterCounts counts;
  scan_allocation(volume, volume.geometry().clusters(), [&](Run run, ClusterState state) {
    switch (state) {
      case ClusterState::free: counts.free += run.count; break;
      case ClusterState::used: counts.used += run.count; break;
      case ClusterState::bad: counts.bad += run.count; break;
      case ClusterState::unknown: counts.unknown += run.count; break;
    }
  });
  return counts;
}

std::optional<Entry> owner_of(const Volume& volume, Cluster cluster) {
  std::optional<Entry> owner;
  // Most questions are about a first cluster, which the directories answer without any chain being followed.
  for_each_owner(volume, [&](const Entry& entry) {
    if (entry.first_cluster == cluster) owner = entry;
    return !owner;
  });
  if (owner) return owner;
  auto table = volume.state().fat_reader();
  RunSet taken;
  for_each_owner(volume, [&](const Entry& entry) {
    for (const Run& run : trace_entry(table, entry, {.taken = entry.contiguous ? nullptr : &taken}).chain.runs) {
      if (run.contains(cluster)) owner = entry;
    }
    return !owner;
  });
  return owner;
}

}  // namespace fatinspect
