#pragma once

#include <utility>
#include <vector>

#include "engine/factor.hpp"

namespace triweight {

// One variable lies between two corners, as a whole ball if it has a radius. It has no opinion on one that already
// does. A corner may be infinite.
class Box : public Factor {
 public:
  Box(std::vector<double> low, std::vector<double> high) : low_(std::move(low)), high_(std::move(high)) {}

  std::string_view type() const override { return "box"; }
  std::string objection(const Shape& shape) const override;
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;

 private:
  std::vector<double> low_;
  std::vector<double> high_;
};

}  // namespace triweight
