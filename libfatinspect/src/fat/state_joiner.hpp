#pragma once

#include <functional>

#include "fatinspect/allocation.hpp"

namespace fatinspect {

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

}  // namespace fatinspect
