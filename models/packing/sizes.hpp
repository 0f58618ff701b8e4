// Radii from a distribution or a sieve analysis. Ball k of n gets the size at the quantile (k + 1/2) / n, so that even
// a few balls follow the distribution closely, and the sizes do not depend on the seed. All functions are collective.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

struct Distribution {
  static Distribution parse(std::string_view text);  // the value of --sizes

  std::function<double(double share)> quantile;
  bool has_unit = false;  // its parameters are radii; otherwise the typical radius is 1
};

Balls balls_from(const Distribution& sizes, Id count, Container container, const Communicator& ranks);

// The number of balls, with their radii times `unit`, that comes nearest to the density.
Id count_for_density(const Distribution& sizes, double unit, double density, const Container& container,
                     const Communicator& ranks);

// As many balls as come nearest to the density, graded as the sieve analysis in the file says.
Balls balls_from_sieves(const std::string& path, double density, Container container, const Communicator& ranks);

}  // namespace triweight::packing
