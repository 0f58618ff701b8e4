#include "engine/stage/program/optimality_test.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "engine/base/saved_numbers.hpp"
#include "engine/base/single_factor.hpp"
#include "engine/program/big_m.hpp"

namespace triweight::stages {
namespace {

const std::string kOptimalityGroup = "state/optimality/";

// Racing groups compare scores. A solution's is below 1 and rises with its cost, and any other point's is above 1.
double score_of_solution(double cost) { return std::max(0.5 + 0.5 * cost / (1 + std::abs(cost)), DBL_MIN); }

// Where only whole numbers keep a program from being convex, every solution is a local optimum, so that says nothing.
bool is_local_enough(const program::Traits& traits) { return !traits.is_convex_but_for_spacing(); }

}  // namespace

OptimalityTest::OptimalityTest(const Context& context, PrimalDual& iteration, Rounds& rounds)
    : context_(context), iteration_(iteration), rounds_(rounds), traits_(iteration.program().traits) {}

std::optional<Ending> OptimalityTest::run(SolverState& state) {
  constexpr std::uint64_t kIterationsBetweenPartials = 64;
  const program::Errors& errors = iteration_.errors();
  const bool is_relaxed = rounds_.is_relaxed() && traits_.relaxes();
  if (rounds_.is_dropping_costs()) return std::nullopt;
  if (!iteration_.has_converged()) {
    if (!is_relaxed && state.progress.iteration % kIterationsBetweenPartials == 0) offer_partial(state);
  } else {
    if (rounds_.is_relaxed() && traits_.is_convex_if_relaxed) raise_bound(errors.cost);
    if (!is_relaxed && known_.rounds_counted <= rounds_.round()) {
      known_.rounds_counted = rounds_.round() + 1;
      ++known_.fruitless_rounds;
      const program::Vector& x = iteration_.point().x;
      if (!traits_.has_spacing || satisfies_big_m_rows(iteration_.program(), x, context_.ranks))
        offer_solution(state, iteration_.name(), x, errors);
    }
  }
  if (std::optional<Ending> ending = ending_if_optimal()) return ending;
  if (!has_tried_enough(state.progress)) return std::nullopt;
  if (is_local_enough(traits_)) return Ending{Stop::converged};
  return Ending{Stop::gave_up, "the rounds find nothing cheaper, and the problem is too large for the exact search"};
}

void OptimalityTest::take(SolverState& state, const std::string& stage, const program::Vector& x,
                          const program::Errors& errors, double score) {
  NodeValues values = std::move(state.best.values);
  iteration_.visit_columns(x, [&](Id node, double value, double /*weight_sum*/) { values.set(node, value); });
  values.flush();
  state.best.take(found_by_ = stage, score, std::move(values));
  known_.cost = errors.cost;
  known_.cost_size = errors.cost_size;
}

void OptimalityTest::offer_partial(SolverState& state) {
  const double score = 1 + iteration_.errors().worst();
  if (!known_.has_solution && score <= state.best.score && score < HUGE_VAL)
    take(state, iteration_.name(), iteration_.point().x, iteration_.errors(), score);
}

void OptimalityTest::offer_solution(SolverState& state, const std::string& stage, const program::Vector& x,
                                    const program::Errors& errors) {
  if (known_.has_solution && errors.cost >= known_.cost) return;
  if (!known_.has_solution) known_.first_solved_at = state.progress.iteration;
  if (errors.cost < cutoff()) known_.fruitless_rounds = 0;
  known_.has_solution = true;
  take(state, stage, x, errors, score_of_solution(errors.cost * iteration_.program().scale.costs));
}

void OptimalityTest::rescale(SolverState& state, program::Scale change) {
  for (double* const cost : {&known_.cost, &known_.cost_size, &known_.bound}) *cost /= change.costs;
  if (!known_.has_solution) state.best.score = HUGE_VAL;
}

double OptimalityTest::cutoff() const {
  return known_.has_solution ? known_.cost - program::allowed_gap(known_.cost_size, context_.rules.tolerance)
                             : HUGE_VAL;
}

std::optional<Ending> OptimalityTest::ending_if_optimal() const {
  if (!known_.has_solution) return std::nullopt;
  if (!rounds_.ray().empty())
    return Ending{Stop::unbounded,
                  fmt::format("no least cost: the constraints let the cost of {} fall without limit", rounds_.ray())};
  return !traits_.has_costs || known_.bound >= cutoff() ? std::optional(Ending{Stop::converged}) : std::nullopt;
}

// Later rounds may take as long again as it took to find a first solution, or a fixed number of iterations if that is
// more.
bool OptimalityTest::has_tried_enough(const Progress& progress) const {
  constexpr std::uint64_t kMostFruitlessRounds = 6;
  constexpr std::uint64_t kLeastIterations = 5000;
  return known_.has_solution && !traits_.is_searched() &&
         (known_.fruitless_rounds >= kMostFruitlessRounds ||
          progress.iteration >= known_.first_solved_at + std::max(known_.first_solved_at, kLeastIterations));
}

// A relaxed point is kept only for want of any other.
void OptimalityTest::take_last_look(SolverState& state, Stop /*stop*/) {
  if (known_.has_solution || (state.best.is_from_stage && rounds_.is_relaxed() && traits_.relaxes())) return;
  if (!iteration_.is_measured()) iteration_.measure();
  offer_partial(state);
}

std::optional<Ending> OptimalityTest::finish(SolverState& state, Stop stop) {
  const program::Program& program = iteration_.program();
  const double tolerance = context_.rules.tolerance;
  Assessment& assessment = state.assessment;
  assessment.is_feasible = known_.has_solution;
  assessment.is_global = !traits_.has_costs || known_.bound >= cutoff();
  if (traits_.has_costs && known_.bound > -HUGE_VAL && !assessment.is_global && state.best.is_from_stage)
    assessment.gap = (known_.cost - known_.bound) * program.cost_unit;

  // A point that has not passed the test counts only if it satisfies every constraint exactly.
  const double share = known_.has_solution ? Rules::kViolationPerTolerance * tolerance : 0;
  assessment.allowance = {.absolute = share * context_.ranks.max(magnitude_of(program.units)), .relative = share};
  assessment.advice = advice(state, stop);
  if (is_exhausted(stop) && known_.has_solution && is_local_enough(traits_)) return Ending{Stop::converged};
  return std::nullopt;
}

std::string OptimalityTest::advice(const SolverState& state, Stop stop) const {
  constexpr double kNearlyThere = 1e-4;
  constexpr double kHuge = 1e9;
  constexpr double kMostOfTheCost = 0.9;
  const double error = state.best.score - 1;
  const double largest_x = context_.ranks.max(magnitude_of(iteration_.point().x));
  const double largest_y = context_.ranks.max(magnitude_of(iteration_.point().y));
  if (!rounds_.ray().empty())
    return fmt::format(
        "If the constraints can hold at all, the cost of {} has no least value, so look for a missing bound.",
        rounds_.ray());
  if (known_.has_solution)
    return "The partial answer satisfies every constraint, so either accept it with its bound, or " +
           std::string(!traits_.is_searched()  ? "try other seeds."
                       : stop == Stop::gave_up ? "make any very large coefficients and bounds smaller."
                                               : "allow more time for the search.");
  if (stop == Stop::gave_up)
    return "The numbers may span too wide a range, so make any very large coefficients and bounds smaller.";
  if (error <= kNearlyThere && !traits_.is_searched()) {
    return fmt::format("It has nearly converged, so either allow more time, or accept a tolerance of {:.0e}.",
                       std::max(2 * error, 2 * context_.rules.tolerance));
  }
  if (largest_x > kHuge) return "Some values grow very large, so look for a missing bound.";
  if (const program::Errors& last = iteration_.errors(); last.primal <= kNearlyThere && last.gap > kMostOfTheCost)
    return "The constraints nearly hold while the cost goes on falling, so look for a missing bound, or allow more "
           "time.";
  if (largest_y > kHuge)
    return "Some constraints pull very hard against each other, so check whether the worst factors can hold together.";
  if (traits_.is_searched() && !rounds_.is_relaxed())
    return "The search has found no answer in whole numbers yet, so allow more time, or give the integers tighter "
           "bounds.";
  if (rounds_.round() > 0)
    return "The problem is not known to be convex and no start has settled, so give a start nearer the answer, or "
           "check whether the worst factors can hold together.";
  return "The iteration was still under way, so allow more time or more iterations.";
}

void OptimalityTest::save(Snapshot& snapshot) const {
  save_numbers(snapshot, kOptimalityGroup, known_);
  snapshot.values[kOptimalityGroup + "tolerance"] = context_.rules.tolerance;
  if (!found_by_.empty()) snapshot.values["state/solved_by"] = found_by_;
}

bool OptimalityTest::trusts(const Snapshot& snapshot) const {
  return snapshot.value<double>(kOptimalityGroup + "tolerance") <= context_.rules.tolerance;
}

void OptimalityTest::restore(const Snapshot& snapshot, SolverState& state) {
  load_numbers(snapshot, kOptimalityGroup, known_);
  if (state.best.is_from_stage) found_by_ = state.best.found_by;
  if (trusts(snapshot)) return;

  // Where the relaxation gave the answer, it will do so again, and much sooner than the rounds.
  const double slack = program::allowed_gap(known_.cost_size, snapshot.value<double>(kOptimalityGroup + "tolerance"));
  if (known_.has_solution && traits_.has_costs && known_.bound >= known_.cost - slack) rounds_.relax_again();
  known_ = {.cost = known_.cost};
  state.best.score = HUGE_VAL;
}

}  // namespace triweight::stages
