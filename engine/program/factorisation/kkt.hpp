#pragma once

#include <memory>
#include <vector>

#include "engine/program/factorisation/ldlt.hpp"
#include "engine/program/matrix.hpp"

namespace triweight::program {

// Solves (D + K' W K) v = g on one rank, for diagonal D and W, where K has only the rows with several terms. It
// factorises the quasi-definite matrix [D, K' sqrt(W); sqrt(W) K, -I] instead, as a dense row would fill K' W K.
class Kkt {
 public:
  // In multiplications, roughly.
  struct Work {
    double to_factorise = 0;
    double to_iterate = 0;  // a solve, two products and a pass over the rows
  };

  // Null if the factors would be too large or too slow.
  static std::shared_ptr<Kkt> if_it_fits(const Matrix& matrix);

  Work work() const { return work_; }

  // The matrix must have the pattern of the first. The factors are kept for as long as it, the diagonal and the
  // weights, which are by row, stay the same.
  Vector solve(const std::shared_ptr<const Matrix>& matrix, const Vector& diagonal, const Vector& weights,
               const Vector& right_side);

 private:
  void factorise();

  std::vector<Index> long_rows_;
  std::vector<Index> places_;   // of the columns, in the order of elimination
  std::vector<Index> origins_;  // where each entry was before the ordering
  Ldlt factors_;
  Work work_;

  // What the factors are for.
  std::shared_ptr<const Matrix> matrix_;
  Vector diagonal_;
  Vector weights_;
};

}  // namespace triweight::program
