#pragma once

#include "engine/factor.hpp"

namespace triweight {

// Exactly one of the variables is 1, and the rest are 0.
class OneOn : public Factor {
 public:
  std::string_view type() const override { return "one_on"; }
  Abilities abilities() const override { return {.deduces = true, .ignores_zeros = true, .chooses = true}; }
  std::string objection(const Shape& shape) const override;
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;
  std::size_t choose(const IndicatorBatch& batch) const override;
};

}  // namespace triweight
