#include "models/packing/largest/largest.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/reproducible_math.hpp"
#include "engine/solver/extension.hpp"
#include "models/packing/factors.hpp"
#include "models/packing/largest/stages.hpp"
#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

// *Work* is iterations times coordinates. An iteration also has a fixed cost, which counts as this many coordinates.
constexpr std::size_t kCoordinatesOfOverhead = 20;
constexpr double kDefaultWork = 6e7;  // a few seconds
constexpr double kFewestDefaultIterations = 3000;

// Trials and polishes take uneven times, so groups that met often would spend much of theirs waiting.
constexpr double kWorkBetweenMeetings = 4e6;

constexpr Id kFewestBallsPerRank = 1000;  // with fewer, the exchanges take longer than the work that they share

// The last polish takes about kSecondsPerPolish * coordinates^exponent, and gets at most a share of the time limit.
constexpr double kSecondsPerPolish = 1e-5;
constexpr double kPolishExponentInPlane = 1.55;
constexpr double kPolishExponentInSpace = 1.8;
constexpr double kMostShareForPolish = 0.25;

double seconds_for_last_polish(const Balls& all, const RunOptions& options) {
  const double exponent = all.dimension <= 2 ? kPolishExponentInPlane : kPolishExponentInSpace;
  const double seconds = kSecondsPerPolish * reproducible::pow(static_cast<double>(all.centres.size()), exponent);
  return can_polish(all) ? std::min(seconds, kMostShareForPolish * options.time_limit.value_or(0)) : 0;
}

struct LargestRadius : Extension {
  LargestRadius(std::shared_ptr<const Balls> the_balls, bool with_start, std::optional<Snapshot> old_chains = {})
      : all(std::move(the_balls)), has_start(with_start), chains(std::move(old_chains)) {}

  void add_parts(SolverState& state, Strategy& strategy) const override {
    auto relaxation = std::make_unique<Relaxation>(*all);
    auto walk = std::make_unique<Walk>(*all, *relaxation);
    if (chains) {
      walk->restore_format_2(chains->under(fmt::format("{}/", state.context.options.group)), state);
    } else {
      walk->keep({all->centres, has_start ? allowed_scale(*all, {}) : 0}, origin::kStart, state);
      walk->rounds = has_start ? 1 : 0;  // so that the first round goes on from the start
    }
    strategy.policy = std::move(relaxation);
    strategy.add(acceptance(*walk));
    strategy.add(release(*walk));
    strategy.add(polishing(*walk));
    strategy.add(proposal(std::move(walk)));
  }

  std::shared_ptr<const Balls> all;
  bool has_start;
  std::optional<Snapshot> chains;  // each group's state in checkpoint format 2, whole on every rank
};

}  // namespace

FactorGraph compile_largest(const Balls& balls, bool has_start, std::function<std::string(double scale)> describe,
                            RunOptions& options, const Communicator& ranks) {
  const auto all = std::make_shared<const Balls>(at_likely_size(all_on_each_rank(balls, ranks)));
  const auto work = static_cast<double>(all->centres.size() + kCoordinatesOfOverhead);
  options.extension = std::make_shared<LargestRadius>(all, has_start);
  options.objective = {.name = "largest",
                       .seconds_to_finish = seconds_for_last_polish(*all, options),
                       .describe = [describe = std::move(describe), unit = all->least_radius / balls.least_radius](
                                       double score) { return describe(-score * unit); }};
  options.default_max_iterations = static_cast<std::uint64_t>(std::max(kDefaultWork / work, kFewestDefaultIterations));
  options.iterations_between_meetings = static_cast<std::uint64_t>(kWorkBetweenMeetings / work) + 1;
  options.most_ranks_per_group = std::max<Id>(all->count / kFewestBallsPerRank, 1);
  return state_factors(all, /*padding=*/0, /*will_swell=*/true, ranks);
}

void upgrade_largest(std::optional<Snapshot>& saved, RunOptions& options, const Communicator& ranks) {
  if (saved->value<std::string>("state/stage") != "largest") throw saved->damage("state", "is out of range");
  if (saved->has("state/objective")) return;
  if (!saved->has("chains/0/iterations")) throw saved->damage("state/objective", "is missing");
  std::string bytes = ranks.is_root() ? saved->under("chains/").flatten() : "";
  ranks.broadcast(bytes);
  Snapshot chains = Snapshot::unflatten(bytes);
  chains.source = saved->source;
  const auto& fresh = dynamic_cast<const LargestRadius&>(*options.extension);
  options.extension = std::make_shared<LargestRadius>(fresh.all, fresh.has_start, std::move(chains));
  saved.reset();
}

}  // namespace triweight::packing
