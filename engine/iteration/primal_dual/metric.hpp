#pragma once

#include "engine/program/program.hpp"

namespace triweight {

// The matrix M by which the primal-dual iteration divides its step on x. It must be at least K'WK, where W has the
// rows' weights. If the program is factorised it is just that, and the iteration is ADMM with all stated rows as one
// factor. Otherwise it is Pock and Chambolle's diagonal bound, which needs no rank to hold more than its share.
// All methods are collective.
class Metric {
 public:
  using Vector = program::Vector;

  explicit Metric(const program::Program& program) : program_(program) {}

  // Until the next call, the weights may change by one factor for all smooth rows, one for all other long rows, and at
  // will for rows with one term.
  void fit_to(const Vector& weights, const Communicator& ranks);

  // `proximal` is added to the diagonal.
  void set(Vector weights, double proximal);

  Vector divide(Vector gradient) const;

  // For each row, its share of move' M move if its weight were 1.
  Vector squared_lengths(const Vector& move) const;

 private:
  double tightening(const Vector& weights, const Communicator& ranks) const;

  const program::Program& program_;
  Vector spreads_;  // by row: it adds weight * spread * |entry| to each of its columns' diagonal
  Vector weights_;
  Vector diagonal_;
};

}  // namespace triweight
