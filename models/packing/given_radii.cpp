#include "models/packing/given_radii.hpp"

#include <algorithm>
#include <cmath>

#include "models/packing/factors.hpp"
#include "models/packing/large_first.hpp"
#include "models/packing/largest/turns.hpp"
#include "models/packing/verify.hpp"

namespace triweight::packing {
namespace {

// At convergence each coordinate is within two tolerances of a place where its pair is apart.
double overlap_per_tolerance(const Balls& balls) {
  constexpr double kTolerancesPerAxis = 5;  // two for each ball of a pair, and one to spare
  return kTolerancesPerAxis * std::sqrt(static_cast<double>(balls.dimension));
}

double finest_tolerance(const Balls& balls) {
  constexpr double kFinestPerSide = 2e-15;  // about ten units in the last place
  return kFinestPerSide * balls.container.extent();
}

}  // namespace

double tolerance_for(const Balls& balls) {
  return std::max(kAllowedOverlap * 2 * balls.least_radius / overlap_per_tolerance(balls), finest_tolerance(balls));
}

// Balls so small that they would need more than double precision are solved for a little larger instead.
FactorGraph compile_given_radii(std::shared_ptr<const Balls> balls, RunOptions& options, const Communicator& ranks) {
  options.tolerance = tolerance_for(*balls);
  const double finest = finest_tolerance(*balls);
  const double padding = options.tolerance > finest ? 0 : finest * overlap_per_tolerance(*balls);
  const bool may_search = options.method == Method::automatic && !options.step && !options.restart_every &&
                          padding == 0 && balls->pinned.empty() && balls->count <= kMostBallsSearched;

  if (auto moved = options.method == Method::automatic ? with_large_first(*balls, options.seed, ranks) : std::nullopt)
    balls = std::make_shared<const Balls>(*std::move(moved));

  // Each racing group solves for all the balls, including those that were read by ranks outside it.
  if (may_search || options.groups > 1) balls = std::make_shared<const Balls>(all_on_each_rank(*balls, ranks));
  if (may_search) options.extension = search_in_turns(balls);
  return state_factors(balls, padding, /*will_swell=*/false, ranks);
}

void upgrade_given_radii(const Snapshot& saved, RunOptions& options) {
  const bool has_schedule = saved.has("state/pace/age") || saved.has("groups/0/state/pace/age");
  if (!has_schedule && saved.value<std::string>("state/stage") != "propagation") options.extension.reset();
}

}  // namespace triweight::packing
