#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>
#include <utility>

#include "engine/base/method.hpp"
#include "engine/base/profile.hpp"
#include "engine/base/snapshot.hpp"
#include "engine/problem/factor_graph.hpp"

namespace triweight {

class Iteration;
struct Context;
struct LocalGraph;

enum class Stop { converged, iteration_limit, time_limit, interrupted, infeasible, failed };

enum class Stage { propagation, probing, messages, repair, search, sat, polish, annealing };

inline std::string name_of(Stage stage) {
  return std::array{"propagation", "probing", "messages", "repair", "search", "sat", "polish", "annealing"}.at(
      static_cast<std::size_t>(stage));
}

// The strongest request of any rank counts.
enum class Request { none, snapshot, stop };

inline Request strongest(Request own, const Communicator& ranks) {
  return static_cast<Request>(static_cast<int>(ranks.max(static_cast<double>(own))));
}

struct RunOptions {
  // Applies when neither limit is set, as the iteration need not end on a problem that has no solution.
  static constexpr std::uint64_t kDefaultMaxIterations = 1'000'000;

  Method method = Method::automatic;
  std::uint64_t seed = 1;
  std::optional<std::uint64_t> max_iterations;
  std::optional<double> time_limit;  // seconds
  bool use_sat = true;               // whether the automatic method may call a SAT library
  std::size_t groups = 1;
  std::uint64_t solutions_wanted = 1;  // 2 asks whether the solution is unique; only `backtrack` counts further

  // If unset, these come from the model or else from Rules.
  std::optional<double> rho;        // the standard weight, which matters only to soft costs
  std::optional<double> step;       // alpha / rho
  std::optional<double> tolerance;  // converged once every |x - z| and every change of z is within this

  std::optional<double> beta;                   // of rrr
  std::optional<std::uint64_t> sets_at_a_time;  // of cyclic-dr
  std::optional<std::uint64_t> restart_every;   // iterations

  // A model's own baseline, which the method anneal needs.
  std::function<std::unique_ptr<Iteration>(Context&, const LocalGraph&)> make_annealer;

  // On one rank: gets the governing sequence, from the start and after every iteration.
  std::function<void(const std::vector<double>&)> on_iterate;

  std::function<void(const Progress&)> on_progress;  // called after every iteration, on each rank that sets it
  std::function<Request()> poll;                     // likewise
  std::function<bool()> should_stop;                 // after that; it must give the same answer on all ranks

  // Set on all ranks or none. Gets the state on request, and when the run has stopped, with the reason. The snapshot's
  // tables last for the call.
  std::function<void(Snapshot, std::optional<Stop>)> on_snapshot;
  bool snapshot_at_end = true;  // otherwise only if interrupted

  std::function<void(const std::string&)> advise;   // on the root
  std::function<void(const std::string&)> on_news;  // there too: a progress line of a model that drives the engine
  Profile* profile = nullptr;

  // Set by a race for each of its groups.
  std::size_t variant = 0;
  std::function<bool()> must_stop;  // cuts a turn short

  bool wants_snapshot(Stop stop) const {
    return on_snapshot &&
           (stop == Stop::interrupted || (snapshot_at_end && stop != Stop::infeasible && stop != Stop::failed));
  }
};

// Throws unless every option is in its range.
void validate(const RunOptions& options);

// Factors see a radius r as swell * r + margin, or without the margin if its variable is certain.
struct Growth {
  double swell = 1;
  double margin = 0;
};

// A point of a cloud moves by `gain` times the mean of its factors' moves, plus `momentum` times its last move.
struct Momentum {
  double gain = 1;
  double momentum = 0;
  double longest_move = 0;
};

struct Step {
  double size = 1;  // alpha / rho
  double softening = 0;
  double leak = 0;  // the share of u that is forgotten at each iteration
  Growth growth = {};
  std::optional<Momentum> inertia = {};  // only for a cloud with no listed factors
  std::uint32_t tie_key = 0;
};

// The iteration that the options and the problem call for.
struct Rules {
  Rules(const FactorGraph& problem, const RunOptions& options);

  // What an answer may violate a constraint by.
  double allowed_violation() const { return 1000 * tolerance; }

  // Whether a gap between certain values of this size is more than rounding, and so proves a clash.
  bool is_clash(double gap, double magnitude) const { return gap > allowed_violation() + 1e-12 * magnitude; }

  bool three_weights;
  double rho;
  double step = 1;
  double tolerance;
  double residual_goal;  // a large rho makes beliefs creep, which must not pass for an optimum
};

}  // namespace triweight
