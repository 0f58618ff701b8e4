#pragma once

#include "engine/factor.hpp"

namespace triweight {

// Two balls do not overlap. Each has the radius given here plus its variable's own. It has no opinion on balls that
// are apart, and otherwise moves them along the line between their centres, the one of lower weight further.
class PairwiseIntersection : public Factor {
 public:
  explicit PairwiseIntersection(double radius = 0) : radius_(radius) {}

  std::string_view type() const override { return "pairwise_intersection"; }
  Abilities abilities() const override { return {.reach = contact()}; }
  std::string objection(const Shape& shape) const override;
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;

 private:
  Reach contact() const { return {2 * radius_, 1}; }

  double radius_;
};

}  // namespace triweight
