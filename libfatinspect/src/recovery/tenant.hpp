// A deleted file or directory, and what is believed about where it lay.
#pragma once

#include <limits>

#include "fatinspect/entry.hpp"
#include "recovery/formats/signatures.hpp"

namespace fatinspect::recovery {

/// Hundredths of a second.
using Time = std::int64_t;
inline constexpr Time kAlways = std::numeric_limits<Time>::min() / 2;
inline constexpr Time kNever = std::numeric_limits<Time>::max() / 2;
/// FAT's modification times are this coarse, and drivers round them either way.
inline constexpr Time kTick = 200;

/// While a file was being given clusters.
struct Period {
  Time from = kAlways;
  Time until = kNever;
  /// Where the clock gave many files one time, they are spread out in the order of their entries, and keep it here.
  std::optional<Time> shared_time;

  [[nodiscard]] bool is_ordered_by_guess(const Period& other) const {
    return shared_time && shared_time == other.shared_time;
  }

  [[nodiscard]] static Period of(const std::optional<Timestamp>& created, const std::optional<Timestamp>& modified);
  [[nodiscard]] bool is_before(const Period& other) const { return until + kTick < other.from; }
  [[nodiscard]] bool meets(const Period& other) const { return !is_before(other) && !other.is_before(*this); }
};

/// When a tenant was deleted is not stored, but later files show it by taking its clusters or by going round them.
struct Lifespan {
  Time alive_at = kAlways;
  Time dead_at = kNever;
};

/// The outcome of putting one reading through its format's validator.
struct ContentCheck {
  Runs runs;
  bool passed = false;
  formats::Proof proof = formats::Proof::structure;
  float misfit = 0;
  std::uint64_t length = 0;  ///< up to the end of the format, or to the fault
  bool jumps = false;        ///< has a gap that no known file explains
  bool has_rival = false;
};

using TenantId = std::uint32_t;

struct Tenant {
  enum class Source { replay, no_fat_chain, chain, allocated_chain, directory, none };

  Entry entry;
  Period period;
  std::uint32_t count = 0;  ///< clusters
  Cluster first;
  std::vector<Cluster> other_firsts;  ///< where the high word is in doubt
  bool first_is_sure = true;
  Source source = Source::replay;
  bool chain_rewritten = false;
  std::optional<TenantId> twin;  ///< an earlier entry for the same file

  Runs runs;
  bool interleaved = false;
  bool follows_peer = false;  ///< has been placed already in this round, along with the file that it was written with
  float margin = 0;           ///< by how much the next best reading is less likely, as a natural logarithm

  // What its first and last sector show.
  const formats::Format* format = nullptr;
  formats::Texture texture = formats::Texture::unknown;
  std::optional<bool> head_fits;
  std::optional<bool> tail_fits;

  std::optional<ContentCheck> check;
  bool was_searched = false;
  bool is_scrutinised = false;  ///< its replay looks at every cluster for files whose entries are gone
  bool is_present = false;      ///< its bytes are known to be in its clusters now

  Lifespan known;
  Lifespan likely;

  [[nodiscard]] bool is_fixed() const { return is_present || source != Source::replay; }
  [[nodiscard]] bool is_confident() const { return is_fixed() || (first_is_sure && margin >= 1.5F); }
};

}  // namespace fatinspect::recovery
