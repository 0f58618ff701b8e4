#include "engine/program/probing.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"

namespace triweight::program {
namespace {

// A point that follows no pattern, with values up to `size`.
Vector scattered(const Program& program, double size) {
  return tabulate(program.rows.size(),
                  [&](std::size_t i) { return size * (2 * hashed_fraction(program.row_ids[i]) - 1); });
}

Vector projected(const Program& program, Vector n) {
  program.edges->minimise(n, {.weights = Vector(n.size(), 1)});
  return n;
}

// For each constraint's edge, the largest magnitude of value(i) among the edges of its factor.
template <class Value>
Vector largest_of(const Program& program, Value value) {
  return program.edges->largest_by_factor(tabulate(
      program.rows.size(), [&](std::size_t i) { return program.is_constraint_edge(i) ? std::abs(value(i)) : 0; }));
}

}  // namespace

Vector sizes_at_start(const Program& program, const Vector& start) {
  const Vector moved = projected(program, start);
  return program.edges->largest_by_factor(tabulate(start.size(), [&](std::size_t i) {
    return std::max(std::abs(program.is_constraint_edge(i) ? moved[i] : start[i]), program.rows[i].certain_size);
  }));
}

Vector distances_to_boundary(const Program& program, std::vector<Index> rows) {
  constexpr int kFarthest = 80;
  constexpr int kStride = 8;
  Vector distances(program.rows.size());
  for (int exponent = -kFarthest; exponent <= kFarthest && !rows.empty(); exponent += kStride) {
    const Vector n = scattered(program, std::ldexp(1, exponent));
    const Vector x = projected(program, n);
    const Vector moves = largest_of(program, [&](std::size_t i) { return x[i] - n[i]; });
    const Vector sizes = largest_of(program, [&](std::size_t i) { return x[i]; });
    std::erase_if(rows, [&](Index i) {
      if (moves[i] > 0 && exponent > -kFarthest) distances[i] = sizes[i];
      return moves[i] > 0;
    });
  }
  return distances;
}

// Of two opposite points very far out, one stays far out unless the set is bounded.
Vector extents(const Program& program) {
  constexpr double kVeryFar = 0x1p200;
  constexpr double kStillFar = 0x1p100;
  const Vector one = projected(program, scattered(program, kVeryFar));
  const Vector other = projected(program, scattered(program, -kVeryFar));
  Vector sizes = largest_of(program, [&](std::size_t i) { return std::max(std::abs(one[i]), std::abs(other[i])); });
  for (double& size : sizes) size = size < kStillFar ? size : 0;
  return sizes;
}

// A constraint with no constants is a cone, whose projection doubles with its point. What is missing from that double
// shows the constants.
Vector constants_near(const Program& program, double size) {
  constexpr double kLeastShare = 1e-3;  // of the point, to be sure that it is no rounding
  const Vector once = projected(program, scattered(program, size));
  const Vector twice = projected(program, scattered(program, 2 * size));
  Vector missing = largest_of(program, [&](std::size_t i) { return 2 * once[i] - twice[i]; });
  for (double& constant : missing) constant = constant > kLeastShare * size ? constant : 0;
  return missing;
}

}  // namespace triweight::program
