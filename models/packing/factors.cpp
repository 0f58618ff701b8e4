#include "models/packing/factors.hpp"

#include <algorithm>

#include "factors/catalogue.hpp"

namespace triweight::packing {
namespace {

void add_walls(const Container& container, double radius, const VariableRange& centres, FactorGraph& problem) {
  if (container.is_periodic) return;
  if (container.is_ball) {
    return problem.add_factors("walls", catalogue().find("ball"),
                               {{"radius", {std::max(container.largest_radius() - radius, 0.0)}}}, each(centres));
  }
  std::vector<double> high = container.sides;
  for (double& side : high) side = std::max(side - radius, radius);
  problem.add_factors("walls", catalogue().find("box"), {{"low", {radius}}, {"high", high}}, each(centres));
}

void add_pins(const Balls& balls, const VariableRange& centres, const Communicator& ranks, FactorGraph& problem) {
  std::vector<double> places;
  for (const Id ball : balls.pinned) {
    if (balls.owners.is_mine(ball))
      std::ranges::copy(balls.centre(balls.owners.position(ball)), std::back_inserter(places));
  }
  if (ranks.any(balls.owners.size() < balls.count)) places = ranks.gather_to_all(std::move(places));
  const auto member = [pinned = balls.pinned, centres](Id index, std::vector<Id>& out) {
    out.push_back(centres[pinned[index]]);
  };
  problem.add_factors("pins", catalogue().find("known_value"), {{"value", std::move(places)}},
                      {.shape = {balls.pinned.size(), 1, 1, balls.dimension}, .list_members = member});
}

}  // namespace

FactorGraph state_factors(const std::shared_ptr<const Balls>& balls, double padding, bool will_swell,
                          const Communicator& ranks) {
  Variables centres{.count = balls->count, .dimension = balls->dimension};
  centres.start = [balls](Id ball, std::span<double> centre) {
    std::ranges::copy(balls->centre(balls->owners.position(ball)), centre.begin());
  };
  centres.period.assign(balls->container.period().begin(), balls->container.period().end());
  const bool is_shared = balls->are_equal() && !will_swell;
  const double radius = (is_shared ? balls->least_radius : 0) + padding;
  if (!is_shared) centres.radius = [balls](Id ball) { return balls->radii[balls->owners.position(ball)]; };

  FactorGraph problem;
  const VariableRange range = problem.add_variables("centres", std::move(centres));
  add_walls(balls->container, radius, range, problem);
  problem.add_factors("contacts", catalogue().find("pairwise_intersection"), {{"radius", {radius}}}, near_pairs(range));
  if (!balls->pinned.empty()) add_pins(*balls, range, ranks, problem);
  return problem;
}

}  // namespace triweight::packing
