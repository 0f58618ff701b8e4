#pragma once

#include <vector>

#include "engine/factor.hpp"

namespace triweight {

// The variables take the given values, which may repeat, in some order.
class Permutation : public Factor {
 public:
  explicit Permutation(std::vector<double> values);

  std::string_view type() const override { return "permutation"; }
  Abilities abilities() const override { return {.deduces = true}; }
  std::string objection(const Shape& shape) const override;
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;

 private:
  std::vector<double> values_;  // ascending
};

}  // namespace triweight
