#include "engine/iteration/primal_dual/metric.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/reproducible_sum.hpp"

namespace triweight {

using program::kMagnitudes;

void Metric::fit_to(const Vector& weights, const Communicator& ranks) {
  spreads_ = program_.matrix->by_rows(Vector(program_.column_count(), 1), kMagnitudes);
  for (const program::Row::Kind kind : {program::Row::Kind::smooth, program::Row::Kind::limits}) {
    const auto is_long = [&](std::size_t i) {
      return program_.rows[i].kind == kind && program_.matrix->columns_of(i).size() > 1;
    };
    const double factor =
        program_.traits.is_factorised
            ? 0
            : tightening(tabulate(weights.size(), [&](std::size_t i) { return is_long(i) ? weights[i] : 0; }), ranks);
    for (std::size_t i = 0; i < spreads_.size(); ++i) spreads_[i] *= is_long(i) ? factor : 1;
  }
}

// The diagonal bound is far too large where a matrix has mixed signs. The power method tells by how much.
double Metric::tightening(const Vector& weights, const Communicator& ranks) const {
  constexpr int kSteps = 40;
  constexpr double kSafety = 1.1;  // the power method comes from below
  const program::Matrix& matrix = *program_.matrix;
  const Vector bound =
      matrix.by_columns(tabulate(weights.size(), [&](std::size_t i) { return weights[i] * spreads_[i]; }), kMagnitudes);
  Vector v =
      tabulate(bound.size(), [&](std::size_t j) { return program::hashed_fraction(program_.column_ids[j]) - 0.5; });
  double growth = 1;
  for (int step = 0; step < kSteps; ++step) {
    Vector t = matrix.by_rows(v);
    for (std::size_t i = 0; i < t.size(); ++i) t[i] *= weights[i];
    v = matrix.by_columns(t);
    for (std::size_t j = 0; j < v.size(); ++j) v[j] = bound[j] > 0 ? v[j] / bound[j] : 0;
    growth = std::sqrt(sum_of(v.size(), ranks, [&](std::size_t j) { return bound[j] * v[j] * v[j]; }));
    if (!(growth > 0 && growth < HUGE_VAL)) return 1;
    for (double& entry : v) entry /= growth;
  }
  return std::min(kSafety * growth, 1.0);
}

void Metric::set(Vector weights, double proximal) {
  weights_ = std::move(weights);
  diagonal_ = program_.matrix->by_columns(
      tabulate(weights_.size(), [&](std::size_t i) { return weights_[i] * spreads_[i]; }), kMagnitudes);
  for (double& entry : diagonal_) entry += proximal;
}

Metric::Vector Metric::divide(Vector gradient) const {
  if (program_.kkt) return program_.kkt->solve(program_.matrix, diagonal_, weights_, gradient);
  for (std::size_t j = 0; j < gradient.size(); ++j) gradient[j] /= diagonal_[j];
  return gradient;
}

Metric::Vector Metric::squared_lengths(const Vector& move) const {
  const program::Matrix& matrix = *program_.matrix;
  Vector lengths = program_.traits.is_factorised
                       ? matrix.by_rows(move)
                       : matrix.by_rows(move, [](double entry, double x) { return std::abs(entry) * x * x; });
  for (std::size_t i = 0; i < lengths.size(); ++i)
    lengths[i] *= program_.traits.is_factorised ? lengths[i] : spreads_[i];
  return lengths;
}

}  // namespace triweight
