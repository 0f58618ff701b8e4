#include "engine/program/perturbation.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/random.hpp"
#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"

namespace triweight::program {
namespace {

// For each column, the mean of the values in its block and on its axis.
Vector group_means(const Program& program, const Vector& values, const Communicator& ranks) {
  constexpr std::size_t kAxes = 4;  // any further ones share the last group
  const FactorGraph& problem = *program.problem;
  std::vector<Index> groups;
  std::vector<std::uint64_t> counts(kAxes * problem.variables().size());
  for (const Id column : program.column_ids) {
    const std::size_t block = problem.block_of(column);
    const std::size_t axis = (column - problem.variables()[block].first_node) % problem.variables()[block].dimension;
    ++counts[groups.emplace_back(kAxes * block + std::min(axis, kAxes - 1))];
  }
  ranks.sum(counts);
  const Vector sums = reproducible_sums(values, groups, counts.size(), ranks);
  return tabulate(values.size(),
                  [&](std::size_t j) { return sums[groups[j]] / static_cast<double>(counts[groups[j]]); });
}

// In the user's units, which a block's columns have in common.
Vector deviations(const Program& program, const Vector& x, const Communicator& ranks) {
  const Vector values = tabulate(x.size(), [&](std::size_t j) { return x[j] * program.units[j]; });
  const Vector means = group_means(program, values, ranks);
  return tabulate(x.size(), [&](std::size_t j) { return values[j] - means[j]; });
}

}  // namespace

Vector expanded(const Program& program, Vector x, double factor, const Communicator& ranks) {
  const Vector away = deviations(program, x, ranks);
  for (std::size_t j = 0; j < x.size(); ++j) x[j] += (factor - 1) * away[j] / program.units[j];
  return x;
}

Vector perturbed(const Program& program, const Point& point, double amount, double least_strain, std::uint64_t seed,
                 const Communicator& ranks) {
  Vector squares = deviations(program, point.x, ranks);
  for (double& deviation : squares) deviation *= deviation;
  const Vector variances = group_means(program, squares, ranks);
  const Vector strains = program.matrix->by_columns(point.y, kMagnitudes);
  const double threshold = least_strain * ranks.max(magnitude_of(strains));
  const Random random(seed, Random::Purpose::start);
  return tabulate(point.x.size(), [&](std::size_t j) {
    constexpr double kLeastSpread = 1e-3;  // below it the values are all alike, and the unit has to serve
    constexpr double kLargestSpread = 4;
    const double spread = std::sqrt(variances[j]) / program.units[j];
    const double size = spread < kLeastSpread ? 1 : std::min(spread, kLargestSpread);
    return point.x[j] + (strains[j] >= threshold ? amount * size * (2 * random.uniform(program.column_ids[j]) - 1) : 0);
  });
}

}  // namespace triweight::program
