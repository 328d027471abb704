// Which live entry owns each cluster of a volume.
#pragma once

#include <deque>
#include <unordered_map>

#include "fatinspect/layout.hpp"
#include "volume/walker.hpp"

namespace fatinspect {

/// Where chains cross, the entry that comes first in the walk keeps the clusters.
class Ownership {
 public:
  struct Owner {
    EntryId id;
    std::uint64_t valid_size = 0;
    RegionKind kind = RegionKind::file;

    std::uint64_t size = 0;
    std::optional<Timestamp> created;
    std::optional<Timestamp> modified;
    std::uint32_t directory = 0;
    std::size_t name_end = 0;
  };

  struct Claim {
    Run run;
    std::uint32_t owner = 0;
    std::uint32_t index = 0;  ///< of the run's first cluster in its owner
  };

  /// Lets `check` look at each entry during the one walk.
  struct Observer {
    std::function<void(const Entry&, const fat::Trace&)> on_entry;
    FindingSink on_loss;
    Walker::Hooks hooks;
    bool clusters_only = false;  ///< only owned() is filled, which saves nearly all of the memory
  };

  explicit Ownership(const Volume& volume) : Ownership(volume, Observer{}) {}
  Ownership(const Volume& volume, const Observer& observer);

  /// In order, from the first claim that ends after `cluster`.
  [[nodiscard]] std::span<const Claim> claims_from(Cluster cluster) const;
  [[nodiscard]] const Claim* claim_at(Cluster cluster) const;
  [[nodiscard]] const Owner& owner_of(const Claim& claim) const { return owners_[claim.owner]; }
  [[nodiscard]] std::string path_of(const Claim& claim) const;
  [[nodiscard]] const std::deque<Owner>& owners() const { return owners_; }
  [[nodiscard]] const RunSet& owned() const { return owned_; }

 private:
  std::uint32_t add_owner(const Entry& entry, RegionKind kind);

  // Deques, because growing a vector this large costs more in fresh pages than the walk itself.
  std::deque<Owner> owners_;

  std::vector<Claim> claims_;
  RunSet owned_;
  // Paths are held as a directory and a name, so that memory does not grow with their depth.
  std::vector<std::string> directories_;
  std::unordered_map<std::uint64_t, std::uint32_t> directory_by_id_;
  std::deque<char> names_;
};

}  // namespace fatinspect
