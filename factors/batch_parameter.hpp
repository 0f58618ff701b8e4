#pragma once

#include <cstddef>
#include <string>
#include <triweight/factor.hpp>

namespace triweight {

// A PerFactor for vector loops, which need no lookups if all factors have the same numbers.
struct BatchParameter : PerFactor {
  BatchParameter(const Parameters& parameters, const std::string& name, const Shape& shape, std::size_t width = 1)
      : PerFactor(parameters, name, shape, width), is_shared(parameters.at(name).size() <= width) {}

  bool is_shared;
};

}  // namespace triweight
