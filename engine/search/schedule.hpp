#pragma once

#include <cstdint>

#include "engine/checkpoint/snapshot.hpp"
#include "engine/options.hpp"

namespace triweight::search {

// When the turns of repair and SAT come, and how the softened iteration follows from its own progress.
class Schedule {
 public:
  explicit Schedule(const RunOptions& options);

  std::uint64_t next_turn() const { return next_turn_; }
  std::uint64_t stretch() const { return next_turn_ - last_turn_; }  // the iterations that lead up to it
  const Step& step() const { return step_; }

  // After a turn, given the sets that the rounded beliefs left uncovered, and those that repair still did. Returns
  // whether message passing should start afresh.
  bool advance(double after_rounding, double after_repair);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, std::uint64_t iteration);

 private:
  Step step_;
  double least_softening_;
  std::uint64_t last_turn_ = 0;
  std::uint64_t next_turn_;
  std::uint64_t last_hope_ = 0;  // the last restart, or turn that came close
  std::uint64_t patience_;
};

}  // namespace triweight::search
