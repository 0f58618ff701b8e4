#include "engine/program/least_change.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/reproducible_sum.hpp"

namespace triweight::program {
namespace {

// The diagonal of K'FK, where F has the freedoms.
Vector diagonal_of(const Program& program, const Vector& freedoms, bool with_long_rows) {
  constexpr double kLeastDiagonal = 1e-30;
  const Matrix& matrix = *program.matrix;
  const auto freedom = [&](std::size_t i) {
    return with_long_rows || matrix.columns_of(i).size() == 1 ? freedoms[i] : 0;
  };
  Vector diagonal = matrix.by_columns(tabulate(freedoms.size(), freedom), kSquares);
  for (double& entry : diagonal) entry += kLeastDiagonal;
  return diagonal;
}

struct Fit {
  Vector move;
  double squares = 0;  // move' K'FK move
};

// Solves K'FK move = K'y by conjugate gradients, with the factorisation or else the diagonal as the preconditioner.
Fit least_squares(const Program& program, Vector y, const Vector& freedoms, double enough, const Communicator& ranks) {
  constexpr double kNullShare = 1e-13;  // of its terms; a smaller product is the rounding of a zero
  const int most_steps = program.traits.is_factorised ? 12 : 100;
  const Matrix& matrix = *program.matrix;
  const std::size_t count = program.column_count();
  const Vector diagonal = diagonal_of(program, freedoms, !program.traits.is_factorised);
  const Vector sizes = matrix.by_columns(y, kMagnitudes);
  const auto is_rounding = [](double sum, double size) { return std::abs(sum) <= kRounding * size; };
  const auto squares = [&](const Vector& t) {
    return sum_of(t.size(), ranks, [&](std::size_t i) { return freedoms[i] * t[i] * t[i]; });
  };
  Fit fit{Vector(count)};
  Vector direction(count);
  double last_size = 1;
  for (int step = 0; step < most_steps && fit.squares <= enough; ++step) {
    const Vector sums = matrix.by_columns(y);
    if (!ranks.any(!std::ranges::equal(sums, sizes, is_rounding))) break;
    const Vector scaled = program.kkt ? program.kkt->solve(program.matrix, diagonal, freedoms, sums)
                                      : tabulate(count, [&](std::size_t j) { return sums[j] / diagonal[j]; });
    const double size = sum_of(count, ranks, [&](std::size_t j) { return sums[j] * scaled[j]; });
    for (std::size_t j = 0; j < count; ++j) direction[j] = scaled[j] + size / last_size * direction[j];
    last_size = size;
    const Vector t = matrix.by_rows(direction);
    const double curvature = squares(t);
    if (!(size > 0 && curvature > kNullShare * kNullShare * squares(matrix.by_rows(direction, kMagnitudes)))) break;
    const double length = sum_of(count, ranks, [&](std::size_t j) { return sums[j] * direction[j]; }) / curvature;
    fit.squares += length * length * curvature;
    for (std::size_t j = 0; j < count; ++j) fit.move[j] += length * direction[j];
    for (std::size_t i = 0; i < y.size(); ++i) y[i] -= length * freedoms[i] * t[i];
  }
  return fit;
}

}  // namespace

Vector freedoms(const Program& program, const Point& point) {
  return tabulate(program.rows.size(), [&](std::size_t i) {
    const Row& row = program.rows[i];
    if (row.kind != Row::Kind::limits) return row.kind == Row::Kind::smooth ? row.stiffness : 1;
    const double reach = 1 + std::min(std::abs(point.z[i] - row.low), std::abs(point.z[i] - row.high));
    return 1 / (reach * reach);
  });
}

// Often each column has a row of its own that can take up its sum.
double least_change(const Program& program, Vector y, const Vector& freedoms, double enough,
                    const Communicator& ranks) {
  const Vector diagonal = diagonal_of(program, freedoms, /*with_long_rows=*/false);
  const Vector sums = program.matrix->by_columns(y);
  if (sum_of(sums.size(), ranks, [&](std::size_t j) { return sums[j] * sums[j] / diagonal[j]; }) <= enough) return 0;
  return least_squares(program, std::move(y), freedoms, enough, ranks).squares;
}

Vector least_move(const Program& program, Vector t, const Vector& is_chosen, const Communicator& ranks) {
  for (std::size_t i = 0; i < t.size(); ++i) t[i] *= is_chosen[i];
  return least_squares(program, std::move(t), is_chosen, HUGE_VAL, ranks).move;
}

}  // namespace triweight::program
