#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "engine/graph/node_values.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/search/backtracking.hpp"
#include "engine/search/repair.hpp"
#include "engine/search/sat.hpp"
#include "engine/search/schedule.hpp"

namespace triweight::search {

struct Finding {
  Outcome outcome = Outcome::undecided;
  Stage stage = Stage::search;
  bool was_cut_short = false;
  double uncovered = kCertain;  // of the partial cover in `values`, if there is one
  Values values;                // on the root
};

// The stages that take *turns* between stretches of message passing. They run on the root, under budgets of work that
// follow from the iteration and the size of the core, and feed nothing back into the messages but the schedule. All
// methods are collective.
class Portfolio {
 public:
  Portfolio(const Context& context, const Layout& layout, const RunOptions& options, Core core,
            std::function<bool()> must_stop);

  const Core& core() const { return core_; }

  // For a small core, a short depth-first search.
  Finding try_backtracking();

  // Before the first iteration. Softened factors break no ties, so a new run starts them from faint noise.
  void begin(Iteration& sweep, bool is_new);
  Step step() const;

  // After each iteration. Repair starts from the mean beliefs of the last few, which flicker less.
  void observe(Iteration& sweep, std::uint64_t iteration);

  bool is_due(std::uint64_t iteration) const { return iteration >= schedule_.next_turn(); }

  // A turn that decides or is cut short stays due, so that a resumed run takes it again.
  Finding take_turn(Iteration& sweep);

  // Within `budget` conflicts or decisions.
  Finding find_another(const Values& solution, std::uint64_t budget);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, std::uint64_t iteration);

 private:
  Finding on_root(const std::function<Finding()>& work) const;
  void restart(Iteration& sweep, bool keeps_start) const;
  std::vector<Favourite> gather_favourites() const;
  std::uint64_t conflicts_for_turn() const;
  Finding ask_sat(std::uint64_t conflicts);

  const Context& context_;
  const Layout& layout_;
  const RunOptions& options_;
  Core core_;
  bool is_cover_;
  std::function<bool()> must_stop_;

  bool softens_ = false;
  bool softens_rounding_ = false;  // where there is no cover
  Schedule schedule_;
  NodeValues belief_sums_;
  std::optional<Repair> repair_;
  std::optional<Sat> sat_;
};

// Sets the core's nodes from the root's values. Collective.
void write_values(const Core& core, const Values& values, NodeValues& beliefs);

}  // namespace triweight::search
