// The library: state a problem, solve it, and read the result.
//
//     triweight::Problem problem;
//     const auto centres = problem.add_variables("centres", {.count = 1000, .dimension = 2, .start = scatter});
//     problem.add_factors("walls", "box", {{"low", {r}}, {"high", {1 - r}}}, each(centres));
//     problem.add_factors("contacts", "pairwise_intersection", {{"radius", {r}}}, near_pairs(centres));
//
//     const auto result = triweight::solve(problem, {.seed = 7, .checkpoint = "run.h5"}, MPI_COMM_WORLD);
//     if (result.solved()) use(result.values(centres));
//
// It throws triweight::Error, and never prints, exits or installs signal handlers. Without a communicator it works
// alone, and MPI need not have been started. With one, calls are collective, and every rank states the same problem.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <triweight/blocks.hpp>
#include <triweight/error.hpp>
#include <triweight/factor.hpp>
#include <vector>

namespace triweight {

// Each makes factor types known to this process by name. Call them before other threads use the library.
TRIWEIGHT_API void load_plugin(const std::string& file);
TRIWEIGHT_API void add_factor_type(FactorType type);

TRIWEIGHT_API std::vector<FactorType> factor_types();                // all that are known, by name
TRIWEIGHT_API FactorType find_factor_type(const std::string& name);  // throws if there is none

// Tests a type as `triweight factors --check` does. Returns the smallest case that it gets wrong, if there is one. The
// parameters replace the type's examples. Without an arity or a dimension, all small ones are tried.
struct CheckOptions {
  Parameters parameters = {};
  std::optional<std::size_t> arity = {};
  std::optional<std::size_t> dimension = {};
  std::uint64_t seed = 1;
};
TRIWEIGHT_API std::optional<std::string> check_factor(const FactorType& type, const CheckOptions& options = {});

class TRIWEIGHT_API Problem {
 public:
  Problem();
  Problem(const Problem& other);
  Problem& operator=(const Problem& other);
  ~Problem();

  // Names are made of letters, digits, _ and -.
  VariableRange add_variables(std::string name, Variables variables);
  void add_factors(std::string name, const std::string& type, Parameters parameters, Scope scope);
  void add_factors_of(std::string name, FactorType type, Parameters parameters, Scope scope);  // it need not be known

  // A warm start: count * dimension numbers, as Result::values gives them.
  void set_start(const VariableRange& variables, std::vector<double> values);

  // Up to `most` constraints that an assignment breaks, the worst first. It has one list of values for each block.
  std::vector<Violation> worst_factors(const std::vector<std::vector<double>>& assignment, std::size_t most = 10,
                                       MPI_Comm ranks = MPI_COMM_NULL) const;

  // The picture that `triweight solve --plot` draws of an assignment, as SVG.
  std::string svg(const std::vector<std::vector<double>>& assignment) const;

  // As a problem file: .txtpb, .json, .binpb or .h5.
  void write(const std::string& path, MPI_Comm ranks = MPI_COMM_NULL) const;

 private:
  friend struct Access;
  struct State;
  std::unique_ptr<State> state_;
};

// As on the command line.
struct Options {
  std::string method = "auto";
  std::uint64_t seed = 1;
  std::optional<std::uint64_t> max_iterations = {};
  std::optional<double> time_limit = {};
  std::optional<double> rho = {};
  std::optional<double> step = {};
  std::optional<double> tolerance = {};
  bool use_sat = true;
  std::size_t groups = 1;  // above 1, `start` and `radius` are called once in each group

  std::string checkpoint = {};
  std::optional<double> checkpoint_every = {};
  bool resume = false;  // from `checkpoint`, if it exists and belongs to this problem and these options

  // Called after every iteration, or every 100 with groups, on the ranks that set it. If any returns false, the run
  // ends as interrupted.
  std::function<bool(const Progress&)> on_iteration = {};

  std::optional<double> beta = {};                   // of rrr and classic-rrr
  std::optional<std::uint64_t> sets_at_a_time = {};  // of cyclic-dr
  std::optional<std::uint64_t> restart_every = {};   // iterations

  bool marginals = false;  // for the method bp: go on to a fixed point, and keep the marginals

  // Like on_iteration, but called at most once in `watch_every` iterations, and with the beliefs of every block.
  // There are none with groups, or in the calls of models.hpp.
  std::function<bool(const Progress&, const std::vector<std::vector<double>>& beliefs)> watch = {};
  std::uint64_t watch_every = 100;

  // Asked very often, also within a long search, and with no collective. Once it is true on any rank, the run ends as
  // interrupted. It suits a flag that a signal handler sets.
  std::function<bool()> should_stop = {};

  // Gets the command line's progress line on rank 0, at most five times a second.
  std::function<void(const std::string& line)> report = {};

  // For each rank. The default is OMP_NUM_THREADS, or else all cores when alone and 1 under a launcher. Callbacks, and
  // factors that are not `thread_safe`, run on the calling thread only.
  std::optional<std::size_t> threads = {};
};

class TRIWEIGHT_API Result {
 public:
  enum class Status { solved, unsolved, infeasible, interrupted, failed, unbounded };
  enum class Optimality { none, local, global };

  bool solved() const { return status == Status::solved; }

  // The whole block, variable by variable, on every rank. Collective. Short of a solution, the best that was seen.
  std::vector<double> values(const VariableRange& variables) const;

  // Likewise each variable's probability of being 1, if the options asked for marginals.
  std::vector<double> marginals(const VariableRange& variables) const;

  // Visits this rank's part of the block, for results too large to gather.
  void for_each_local(const VariableRange& variables,
                      const std::function<void(Id, std::span<const double>)>& visit) const;

  Status status = Status::failed;
  std::string message;    // why, unless solved
  std::string solved_by;  // the stage that found the answer
  std::uint64_t iterations = 0;
  std::uint64_t state_hash = 0;
  double seconds = 0;
  double cost = 0;
  double max_violation = 0;
  std::vector<std::string> warnings;  // such as a periodic checkpoint that could not be written

  Optimality optimality = Optimality::none;  // of a solved problem with costs
  std::optional<double> bound;           // no solution costs less; known for some problems short of a global optimum
  std::vector<Violation> worst_factors;  // these two are for a problem that is unsolved
  std::string advice;

 private:
  friend struct Access;
  struct State;
  std::shared_ptr<const State> state_;
};

TRIWEIGHT_API Result solve(const Problem& problem, const Options& options = {}, MPI_Comm ranks = MPI_COMM_NULL);

}  // namespace triweight
