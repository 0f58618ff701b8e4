#include "engine/program/rescaling.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "engine/program/probing.hpp"

namespace triweight::program {
namespace {

double mean_magnitude(Vector values, const Communicator& ranks) {
  for (double& value : values) value = std::abs(value);
  return reproducible_sum(values, ranks) / std::max(static_cast<double>(ranks.sum(values.size())), 1.0);
}

double power_of_two_near(double value) { return std::ldexp(1, std::ilogb(value)); }

// The least and the greatest size that the constants have, and 1.
struct ConstantSizes {
  void add(double constant) {
    if (constant == 0 || !std::isfinite(constant)) return;
    least = std::min(least, std::abs(constant));
    greatest = std::max(greatest, std::abs(constant));
  }

  double least = 1;
  double greatest = 1;
};

// Whole numbers have no detail below their spacing.
ConstantSizes constant_sizes(const Program& program, double near, const Communicator& ranks) {
  constexpr int kFarthest = 48;
  constexpr int kStride = 8;
  ConstantSizes sizes;
  ConstantSizes spacings;
  for (const Row& row : program.rows) {
    for (const double constant : {row.low, row.high, row.spacing, row.stiffness > 0 ? row.target : 0})
      sizes.add(constant);
    spacings.add(row.spacing);
  }
  for (int exponent = -kFarthest; exponent <= kFarthest && program.traits.has_edges; exponent += kStride) {
    for (const double constant : constants_near(program, std::ldexp(near, exponent))) sizes.add(constant);
  }
  return {-ranks.max(program.traits.has_spacing ? -spacings.least : -sizes.least), ranks.max(sizes.greatest)};
}

}  // namespace

std::optional<Scale> better_scale(const Program& program, const Point& point, bool has_converged,
                                  const Communicator& ranks) {
  constexpr double kSmall = 0x1p-10;
  constexpr double kLarge = 0x1p16;
  const auto is_far = [&](double size) { return size > kLarge || (has_converged && size < kSmall); };
  const std::vector<Row>& rows = program.rows;
  const Vector of_rows =
      tabulate(rows.size(), [&](std::size_t i) { return std::abs(point.z[i]) + rows[i].certain_size; });
  const double size = std::max(mean_magnitude(point.x, ranks), mean_magnitude(of_rows, ranks));
  if (!std::isnormal(size) || !is_far(size)) return std::nullopt;
  const ConstantSizes constants = constant_sizes(program, power_of_two_near(size), ranks);
  const double unit = power_of_two_near(std::clamp(size, constants.least, constants.greatest));
  if (!is_far(unit)) return std::nullopt;

  Vector forces;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i].kind == Row::Kind::edge ? program.abilities_of(i).soft : rows[i].is_cost())
      forces.push_back(point.y[i]);
  }
  const double force = mean_magnitude(std::move(forces), ranks);
  const Scale change{unit, unit * (std::isnormal(force) ? power_of_two_near(force) : unit)};
  const Scale total{program.scale.values * change.values, program.scale.costs * change.costs};
  return total.is_in_range() ? std::optional(change) : std::nullopt;
}

}  // namespace triweight::program
