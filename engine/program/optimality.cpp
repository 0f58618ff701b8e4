#include "engine/program/optimality.hpp"

#include <algorithm>
#include <cfloat>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "engine/program/least_change.hpp"

namespace triweight::program {
namespace {

// Compares residuals with the sizes of their terms. A line whose terms all vanish is compared with a share of the mean
// size instead, which a few huge lines must not inflate.
class Yardstick {
 public:
  Yardstick(const Vector& sizes, double tolerance, const Communicator& ranks) {
    constexpr double kShareOfMean = 0.1;
    constexpr double kLargestMean = 1e5;
    const double mean = reproducible_sum(sizes, ranks) / std::max(static_cast<double>(ranks.sum(sizes.size())), 1.0);
    floor_ = kShareOfMean * std::min(mean, 1.0) + DBL_MIN;
    noise_ = negligible(tolerance) + kRounding * std::min(mean, kLargestMean);
  }

  double excess(double residual) const {
    return residual == residual ? std::max(std::abs(residual) - noise_, 0.0) : HUGE_VAL;
  }

  // Units that are far too large would let the floor hide all of a line's own constant, if it has one.
  double error(double residual, double size, double constant) const {
    constexpr double kLastDigits = 1e-15;
    if (!(size < HUGE_VAL)) return HUGE_VAL;
    const double beside_constant = constant > 0 ? (std::abs(residual) - kLastDigits) / (size + constant) : 0;
    return std::max(excess(residual) / (size + floor_), beside_constant);
  }

 private:
  double floor_;
  double noise_;
};

// Terms far above their unit count only a little, as far as they cancel. A constraint that is at or beyond a limit may
// miss it by a few tolerances of that limit at most. A bound is spared this, as it is met exactly in the end.
double primal_error(const Program& program, std::size_t i, double t, double z, double size,
                    const Yardstick& yardstick) {
  constexpr double kLargeTerms = 100;
  constexpr double kShareOfCancelled = 1e-4;
  constexpr double kTimesLimit = 10;
  const Row& row = program.rows[i];
  const double limit = z == row.low || z == row.high ? z : row.nearest(t);
  const bool counts_limit = row.is_hard() && limit != t && !program.is_bound(i);
  return yardstick.error(t - z, std::min(size, kLargeTerms + std::abs(t) + row.certain_size + kShareOfCancelled * size),
                         counts_limit ? kTimesLimit * std::abs(limit) : 0);
}

Measurement measure_as_it_is(const Program& program, Point& point, const Communicator& ranks) {
  constexpr double kShareOfSlope = 0.1;   // the most that a column's sum may be, against its slope
  constexpr double kShareOfTerms = 1e-3;  // the least cost_size, against the sum of the costs' magnitudes
  constexpr double kMostHidden = 1e-4;    // by rounding, against cost_size
  const double tolerance = program.tolerance;
  const Matrix& matrix = *program.matrix;
  const std::vector<Row>& rows = program.rows;
  const Vector t = matrix.by_rows(point.x);
  Vector sizes = matrix.by_rows(point.x, kMagnitudes);
  Measurement found{{.primal = 0, .dual = 0, .gap = 0}};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    sizes[i] += rows[i].certain_size;
    if (rows[i].kind == Row::Kind::smooth) point.z[i] = t[i], point.y[i] = rows[i].gradient(t[i]);
  }
  const Vector& r = found.primal_residuals = tabulate(rows.size(), [&](std::size_t i) { return t[i] - point.z[i]; });
  const Vector& s = found.dual_residuals = matrix.by_columns(point.y);
  const Yardstick primal(sizes, tolerance, ranks);
  for (std::size_t i = 0; i < rows.size(); ++i)
    found.primal = std::max(found.primal, primal_error(program, i, t[i], point.z[i], sizes[i], primal));
  found.primal = ranks.max(found.primal);
  if (!program.traits.has_costs) return found;

  // A stiff row magnifies the rounding of its t.
  const Vector forces = matrix.by_columns(point.y, kMagnitudes);
  const Vector noise = matrix.by_columns(
      tabulate(rows.size(), [&](std::size_t i) { return kRounding * rows[i].stiffness * sizes[i]; }), kMagnitudes);
  const auto beyond_noise = [&](std::size_t j) { return std::max(std::abs(s[j]) - noise[j], 0.0); };
  const Vector slopes =
      matrix.by_columns(tabulate(rows.size(), [&](std::size_t i) { return rows[i].slope; }), kMagnitudes);
  const Yardstick dual(forces, tolerance, ranks);
  for (std::size_t j = 0; j < s.size(); ++j)
    found.dual = std::max(found.dual, dual.error(beyond_noise(j), forces[j], kShareOfSlope / tolerance * slopes[j]));
  found.dual = ranks.max(found.dual);

  Vector costs = program.edges->costs(t);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].is_cost()) costs.push_back(rows[i].cost(t[i]));
  }
  found.cost = reproducible_sum(costs, ranks);
  found.cost_size = std::abs(found.cost) +
                    kShareOfTerms * sum_of(costs.size(), ranks, [&](std::size_t k) { return std::abs(costs[k]); });
  const double gap = sum_of(r.size() + s.size(), ranks, [&](std::size_t k) {
    if (k < r.size()) return std::abs(point.y[k]) * std::max(primal.excess(r[k]) - kRounding * sizes[k], 0.0);
    const std::size_t j = k - r.size();
    return std::abs(point.x[j]) * std::max(dual.excess(beyond_noise(j)) - kRounding * forces[j], 0.0);
  });
  found.gap = gap < HUGE_VAL ? gap / (found.cost_size + DBL_MIN) : HUGE_VAL;

  // Far out along a ray, that noise grows until it hides the very slopes that drive x on.
  const auto steady_force = [&](std::size_t i) {
    return rows[i].kind == Row::Kind::smooth ? rows[i].slope : rows[i].is_cost() ? point.y[i] : 0;
  };
  const Vector steady = matrix.by_columns(tabulate(rows.size(), steady_force), kMagnitudes);
  const double hidden = sum_of(s.size(), ranks, [&](std::size_t j) {
    return std::abs(point.x[j]) * std::min({std::abs(s[j]), noise[j], steady[j]});
  });
  if (hidden > kMostHidden * found.cost_size + negligible(tolerance))
    found.dual = std::max(found.dual, hidden / (found.cost_size + hidden));
  return found;
}

// The gap above supposes that the optimum is about as far from zero as the point. This one does not: for quadratic
// costs it is what Newton's method would still gain.
double distant_gap(const Program& program, const Point& point, double cost_size, const Communicator& ranks) {
  constexpr double kShareOfForces = 1e-3;  // so that a cost of zero still has a size
  const double tolerance = program.tolerance;
  const Vector sizes = program.matrix->by_rows(point.x, kMagnitudes);
  const auto size_of_row = [&](std::size_t i) {
    const double stiffness = program.rows[i].stiffness;
    const double noise = negligible(tolerance) + (stiffness > 0 ? kRounding * sizes[i] : 0);
    return stiffness > 0 ? stiffness * noise * noise / tolerance
                         : kShareOfForces * point.y[i] * point.y[i] + noise * noise / tolerance;
  };
  const double size = 2 * (cost_size + sum_of(sizes.size(), ranks, size_of_row)) + DBL_MIN;
  return least_change(program, point.y, freedoms(program, point), tolerance * size, ranks) / size;
}

// Constraints come after costs, and whole numbers last, so that they prevail.
void snap(const Program& program, Point& point) {
  for (const int turn : {0, 1, 2}) {
    for (std::size_t i = 0; i < program.rows.size(); ++i) {
      const Row& row = program.rows[i];
      const int own_turn = row.spacing > 0 ? 2 : row.is_hard() ? 1 : 0;
      if (row.kind != Row::Kind::limits || own_turn != turn || program.matrix->columns_of(i).size() != 1) continue;
      double& x = point.x[program.matrix->columns_of(i).front()];
      const double coefficient = program.matrix->values_of(i).front();
      const double z = point.z[i];
      if (z == row.low || z == row.high || (row.spacing > 0 && z == row.nearest_multiple(z))) {
        x = z / coefficient + 0.0;  // never minus zero
      } else if (row.is_hard()) {
        x = row.nearest(coefficient * x) / coefficient;
      }
    }
  }
}

}  // namespace

double negligible(double tolerance) { return 1e-7 * std::sqrt(tolerance); }

double allowed_gap(double cost_size, double tolerance) { return tolerance * cost_size + negligible(tolerance); }

Measurement measure(const Program& program, Point& point, const Communicator& ranks) {
  const double tolerance = program.tolerance;
  Measurement found = measure_as_it_is(program, point, ranks);
  if (found.worst() > tolerance) return found;
  snap(program, point);
  found = measure_as_it_is(program, point, ranks);
  if (found.worst() <= tolerance && program.traits.has_costs)
    found.gap = std::max(found.gap, distant_gap(program, point, found.cost_size, ranks));
  return found;
}

}  // namespace triweight::program
