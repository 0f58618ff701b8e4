#pragma once

#include <cstdint>

#include "engine/base/snapshot.hpp"
#include "engine/problem/options.hpp"

namespace triweight::search {

// When the turns of repair and SAT come, and how the softened iteration follows from its own progress.
//
// A run is a series of *spells*, each from a fresh start. A *cold* one settles close to a cover, for repair to finish,
// and lasts for as long as it does. In a tight problem it freezes far from any. *Hot* spells, with harder factors and
// less leak, then wander until they fall into a solution. Every fourth spell is cold.
class Schedule {
 public:
  Schedule(const RunOptions& options, std::size_t set_count, std::size_t edge_count);

  std::uint64_t next_turn() const { return next_turn_; }
  std::uint64_t stretch() const { return next_turn_ - last_turn_; }  // the iterations that lead up to it
  std::uint64_t moves() const;                                       // of repair, in that turn
  Step step() const;
  Step step_for_clauses() const;

  // After a turn, given the sets that the rounded beliefs left uncovered, and those that repair still did. Returns
  // whether message passing should start afresh.
  bool advance(double after_rounding, double after_repair);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, std::uint64_t iteration);

 private:
  bool is_hot() const { return spell_ % 4 != 0; }

  const RunOptions& options_;
  std::size_t sets_;
  double least_softening_;
  std::uint64_t last_turn_ = 0;
  std::uint64_t next_turn_;
  double softening_;  // while cold
  std::uint64_t spell_ = 0;
  std::uint64_t since_ = 0;  // the start of the spell, or its last turn that came close
};

}  // namespace triweight::search
