#include "engine/program/kkt.hpp"

#include <Eigen/OrderingMethods>
#include <Eigen/SparseCholesky>
#include <optional>
#include <utility>

namespace triweight::program {
namespace {

using Sparse = Eigen::SparseMatrix<double>;

constexpr double kMostFactorEntries = 2e7;
constexpr double kMostWorkToFactorise = 3e9;

// Keeps the matrix quasi-definite under rounding, as this factorisation does not pivot.
constexpr double kDamping = 1e-13;

// Counts the factor's entries by its elimination tree. Eigen would do so too, but only as it allocates them.
std::optional<Kkt::Work> work_for(const Sparse& upper) {
  const auto size = static_cast<int>(upper.cols());
  std::vector<int> parent(size, -1);
  std::vector<int> seen(size, -1);
  std::vector<int> counts(size);
  Kkt::Work work;
  double entries = 0;
  for (int column = 0; column < size; ++column) {
    seen[column] = column;
    for (Sparse::InnerIterator entry(upper, column); entry; ++entry) {
      for (int i = entry.index(); seen[i] != column; i = parent[i]) {
        if (parent[i] < 0) parent[i] = column;
        seen[i] = column;
        work.to_factorise += ++counts[i];
        ++entries;
      }
    }
    if (entries > kMostFactorEntries || work.to_factorise > kMostWorkToFactorise) return std::nullopt;
  }
  work.to_factorise += 8 * (entries + size);
  work.to_iterate = 2 * entries;
  return work;
}

}  // namespace

struct Kkt::State {
  void factorise() {
    Vector values = diagonal;
    for (const Index row : long_rows) {
      const double root = std::sqrt(weights[row]);
      for (std::size_t k = 0; k < matrix->columns_of(row).size(); ++k) {
        const double value = values.emplace_back(root * matrix->values_of(row)[k]);
        values[matrix->columns_of(row)[k]] += kDamping * value * value;
      }
      values.push_back(-1);
    }
    for (std::size_t k = 0; k < origins.size(); ++k) upper.valuePtr()[k] = values[origins[k]];
    factors.factorize(upper);
  }

  bool has_factors_for(const Vector& new_diagonal, const Vector& new_weights) const {
    return new_diagonal == diagonal &&
           std::ranges::all_of(long_rows, [&](Index row) { return new_weights[row] == weights[row]; });
  }

  std::shared_ptr<const Matrix> matrix;
  std::vector<Index> long_rows;
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Sparse upper;                // the upper triangle, in that order
  std::vector<Index> origins;  // where each of its entries was before the ordering
  Eigen::SimplicialLDLT<Sparse, Eigen::Upper, Eigen::NaturalOrdering<int>> factors;
  Work work;
  Vector diagonal;
  Vector weights;
};

Kkt::Kkt() : state_(std::make_unique<State>()) {}
Kkt::~Kkt() = default;
Kkt::Work Kkt::work() const { return state_->work; }

std::shared_ptr<Kkt> Kkt::if_it_fits(const Matrix& matrix) {
  constexpr double kWorkPerLine = 10;
  auto kkt = std::make_shared<Kkt>();
  State& state = *kkt->state_;
  std::vector<Eigen::Triplet<double>> entries;  // each holds its own number
  const auto add = [&](std::size_t row, std::size_t column) {
    entries.emplace_back(static_cast<int>(row), static_cast<int>(column), static_cast<double>(entries.size()));
  };
  std::size_t size = 0;
  for (; size < matrix.column_count(); ++size) add(size, size);
  for (Index row = 0; row < matrix.row_count(); ++row) {
    if (matrix.columns_of(row).size() < 2) continue;
    state.long_rows.push_back(row);
    for (const Index column : matrix.columns_of(row)) add(column, size);
    add(size, size);
    ++size;
  }
  if (size == 0) return nullptr;
  Sparse natural(static_cast<int>(size), static_cast<int>(size));
  natural.setFromTriplets(entries.begin(), entries.end());

  Eigen::PermutationMatrix<Eigen::Dynamic> inverse;
  Eigen::AMDOrdering<int>()(natural.selfadjointView<Eigen::Upper>(), inverse);
  state.order = inverse.inverse();
  state.upper.resize(natural.rows(), natural.cols());
  state.upper.selfadjointView<Eigen::Upper>() = natural.selfadjointView<Eigen::Upper>().twistedBy(state.order);
  const std::optional<Work> work = work_for(state.upper);
  if (!work) return nullptr;
  state.work = *work;
  state.work.to_iterate +=
      2 * static_cast<double>(entries.size()) + kWorkPerLine * static_cast<double>(size + matrix.row_count());
  for (int k = 0; k < state.upper.nonZeros(); ++k)
    state.origins.push_back(static_cast<Index>(state.upper.valuePtr()[k]));
  state.factors.analyzePattern(state.upper);
  return kkt;
}

// If rounding breaks the factorisation down all the same, the answer is zero, which moves nothing.
Vector Kkt::solve(const std::shared_ptr<const Matrix>& matrix, const Vector& diagonal, const Vector& weights,
                  const Vector& right_side) {
  State& state = *state_;
  if (matrix != state.matrix || !state.has_factors_for(diagonal, weights)) {
    state.matrix = matrix;
    state.diagonal = diagonal;
    state.weights = weights;
    state.factorise();
  }
  Vector answer(right_side.size());
  if (state.factors.info() != Eigen::Success) return answer;
  const int* const place = state.order.indices().data();
  Eigen::VectorXd whole = Eigen::VectorXd::Zero(state.upper.cols());
  for (std::size_t j = 0; j < answer.size(); ++j) whole[place[j]] = right_side[j];
  whole = state.factors.solve(whole);
  if (!whole.allFinite()) return answer;
  for (std::size_t j = 0; j < answer.size(); ++j) answer[j] = whole[place[j]];
  return answer;
}

}  // namespace triweight::program
