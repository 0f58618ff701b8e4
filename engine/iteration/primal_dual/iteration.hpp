#pragma once

#include <cstdint>
#include <string>

#include "engine/iteration/iteration.hpp"
#include "engine/iteration/primal_dual/metric.hpp"
#include "engine/program/optimality.hpp"

namespace triweight {

// The messages of ADMM on a program, in Chambolle and Pock's primal-dual form. Each row has a weight w, and a
// multiplier y, which is w times the disagreement u.
//
//     z = argmin f(z) + (w / 2) (z - n)^2,  where n = K x + y / w       each row or factor by itself
//     y' = w (n - z)
//     x' = x - M^-1 K' (y' + step (y' - y))                             see Metric
//     y += step (y' - y)
//
// A smooth row gives its gradient instead. The *point* is (x', z, y'), and its x' are the beliefs. With Halpern's
// acceleration, the next iteration starts beyond the point, and is drawn towards the *anchor*: the point of the last
// restart. All methods are collective.
class PrimalDual : public Iteration {
 public:
  using Vector = program::Vector;

  static inline const std::string kStage = "primal-dual";  // in checkpoints

  PrimalDual(Context& context, program::Program program);

  std::string name() const override { return found_by_; }
  Residuals advance(const Step& step) override;

  const program::Program& program() const { return program_; }
  const program::Point& point() const { return point_; }

  // The last step of x and of y, if that iteration was measured and has not been restored.
  const std::optional<program::Point>& last_step() const { return last_step_; }

  // The errors are those of the last point that was measured.
  void measure();
  bool is_measured() const { return is_measured_; }
  bool has_converged() const { return is_measured_ && errors_.worst() <= program_.tolerance; }
  const program::Errors& errors() const { return errors_; }
  double weighted_error() const { return weighted_error_; }  // a norm of both residuals, which falls more evenly

  // Whether the last extrapolation was made. It is left out if x has turned back.
  bool has_extrapolated() const { return has_extrapolated_; }

  // Goes on from the point, which becomes the anchor.
  void restart_at_point();

  // These do so from another point, from other beliefs with these multipliers or none, and from the start with no
  // costs.
  void adopt(program::Point point, std::string stage);
  void restart_at(Vector x, Vector y = {});
  void drop_costs();

  // Goes on from the point in other units. It then counts as not measured.
  void rescale(program::Scale change);

  // The stated rows share one rho, and each block of other factors has its own. The first function moves each towards
  // the ratio of how far its y and its t have come from the anchor.
  void adapt_weights();
  void set_weights(double rho);

  void visit_nodes(const NodeVisitor& visit) override { visit_columns(point_.x, visit); }
  void visit_columns(const Vector& x, const NodeVisitor& visit) const;
  void save(Snapshot& snapshot, const SettledNodes& settled) override;
  void restore(Snapshot& snapshot) override;
  std::uint64_t digest() override;

 private:
  Index group_of(std::size_t row) const;
  bool is_boosted(std::size_t row) const;
  Vector row_weights() const;
  Vector ask_rows(const Step& step);
  std::size_t ask_stated_rows(const Step& step, Vector& t);
  void move_on(const Step& step);
  void extrapolate(const Vector& move, double share);

  Context& context_;
  program::Program program_;
  Vector rho_;      // by group
  Vector weights_;  // by row
  Metric metric_;
  std::optional<bool> is_metric_for_damping_;  // unset if the weights have changed
  std::vector<Index> silent_;                  // the rows that have no weight in the metric

  Vector x_, y_;
  Vector anchor_x_, anchor_y_;
  program::Point point_;
  std::string found_by_ = Iteration::name();  // or the stage that the point was adopted from
  std::optional<program::Point> last_step_;

  bool has_extrapolated_ = false;
  bool is_measured_ = false;
  program::Errors errors_;
  double weighted_error_ = HUGE_VAL;
  Residuals reported_{.residual = kNoResidual};
};

}  // namespace triweight
