#pragma once

#include <utility>
#include <vector>

#include "engine/factor.hpp"
#include "factors/targets.hpp"

namespace triweight {

// The soft cost (stiffness / 2) |x - target|^2 on one variable.
class QuadraticCost : public Factor {
 public:
  explicit QuadraticCost(std::vector<double> targets, double stiffness = 1)
      : targets_(std::move(targets)), stiffness_(stiffness) {}

  std::string_view type() const override { return "quadratic_cost"; }
  Abilities abilities() const override { return {.soft = true}; }
  std::string objection(const Shape& shape) const override;
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& /*assignment*/) const override { return 0; }

 private:
  Targets targets_;
  double stiffness_;
};

}  // namespace triweight
