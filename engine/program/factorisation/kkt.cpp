#include "engine/program/factorisation/kkt.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

namespace triweight::program {

std::shared_ptr<Kkt> Kkt::if_it_fits(const Matrix& matrix) {
  using Sparse = Eigen::SparseMatrix<double>;
  constexpr double kWorkPerLine = 10;
  constexpr double kMostPlainIterations = 1000;
  constexpr double kSmallWork = 3e8;
  constexpr double kMostWork = 3e9;
  auto kkt = std::make_shared<Kkt>();
  std::vector<Eigen::Triplet<double>> entries;  // each holds its own number
  const auto add = [&](std::size_t row, std::size_t column) {
    entries.emplace_back(static_cast<int>(row), static_cast<int>(column), static_cast<double>(entries.size()));
  };
  std::size_t size = 0;
  for (; size < matrix.column_count(); ++size) add(size, size);
  for (Index row = 0; row < matrix.row_count(); ++row) {
    if (matrix.columns_of(row).size() < 2) continue;
    kkt->long_rows_.push_back(row);
    for (const Index column : matrix.columns_of(row)) add(column, size);
    add(size, size);
    ++size;
  }
  if (size == 0) return nullptr;
  Sparse natural(static_cast<int>(size), static_cast<int>(size));
  natural.setFromTriplets(entries.begin(), entries.end());

  Eigen::PermutationMatrix<Eigen::Dynamic> inverse;
  Eigen::AMDOrdering<int>()(natural.selfadjointView<Eigen::Upper>(), inverse);
  const Eigen::PermutationMatrix<Eigen::Dynamic> order = inverse.inverse();
  Sparse upper(natural.rows(), natural.cols());
  upper.selfadjointView<Eigen::Upper>() = natural.selfadjointView<Eigen::Upper>().twistedBy(order);

  // A solve takes dozens of factorisations. Where each costs as much as many plain iterations, those are quicker.
  const double plain_work =
      2 * static_cast<double>(entries.size()) + kWorkPerLine * static_cast<double>(size + matrix.row_count());
  std::optional<Ldlt> factors = Ldlt::if_it_fits({upper.outerIndexPtr(), upper.outerIndexPtr() + size + 1},
                                                 {upper.innerIndexPtr(), upper.innerIndexPtr() + entries.size()},
                                                 std::clamp(kMostPlainIterations * plain_work, kSmallWork, kMostWork));
  if (!factors) return nullptr;
  kkt->factors_ = *std::move(factors);
  kkt->places_.assign(order.indices().data(), order.indices().data() + matrix.column_count());
  for (const double origin : std::span(upper.valuePtr(), entries.size()))
    kkt->origins_.push_back(static_cast<Index>(origin));
  const Ldlt::Work work = kkt->factors_.work();
  kkt->work_ = {work.to_factorise, work.to_solve + plain_work};
  return kkt;
}

void Kkt::factorise() {
  constexpr double kDamping = 1e-13;  // keeps the matrix quasi-definite under rounding, as there is no pivoting
  Vector values = diagonal_;
  values.reserve(origins_.size());
  for (const Index row : long_rows_) {
    const double root = std::sqrt(weights_[row]);
    for (std::size_t k = 0; k < matrix_->columns_of(row).size(); ++k) {
      const double value = values.emplace_back(root * matrix_->values_of(row)[k]);
      values[matrix_->columns_of(row)[k]] += kDamping * value * value;
    }
    values.push_back(-1);
  }
  Vector ordered(origins_.size());
  for (std::size_t k = 0; k < origins_.size(); ++k) ordered[k] = values[origins_[k]];
  factors_.factorise(ordered);
}

// If rounding breaks the factorisation down all the same, the answer is zero, which moves nothing.
Vector Kkt::solve(const std::shared_ptr<const Matrix>& matrix, const Vector& diagonal, const Vector& weights,
                  const Vector& right_side) {
  if (matrix != matrix_ || diagonal != diagonal_ ||
      std::ranges::any_of(long_rows_, [&](Index row) { return weights[row] != weights_[row]; })) {
    matrix_ = matrix;
    diagonal_ = diagonal;
    weights_ = weights;
    factorise();
  }
  Vector whole(places_.size() + long_rows_.size());
  for (std::size_t j = 0; j < places_.size(); ++j) whole[places_[j]] = right_side[j];
  factors_.solve(whole);
  Vector answer(places_.size());
  if (!std::ranges::all_of(whole, [](double value) { return std::isfinite(value); })) return answer;
  for (std::size_t j = 0; j < answer.size(); ++j) answer[j] = whole[places_[j]];
  return answer;
}

}  // namespace triweight::program
