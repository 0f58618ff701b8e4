#pragma once

#include <utility>
#include <vector>

#include "engine/factor.hpp"
#include "factors/targets.hpp"

namespace triweight {

// One variable certainly has a given value.
class KnownValue : public Factor {
 public:
  explicit KnownValue(std::vector<double> values) : values_(std::move(values)) {}

  std::string_view type() const override { return "known_value"; }
  Abilities abilities() const override { return {.deduces = true}; }
  std::string objection(const Shape& shape) const override { return values_.objection(shape); }
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;

 private:
  Targets values_;
};

}  // namespace triweight
