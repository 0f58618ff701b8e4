#pragma once

#include <vector>

#include "engine/base/random.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Ways to disturb one squeezed arrangement. Each returns new centres.
class Moves {
 public:
  // Both must outlive it.
  Moves(const Balls& all, const std::vector<double>& centres, double target);

  std::vector<double> shake(RandomStream& random) const;       // all balls, or those around one that is pressed hard
  std::vector<double> fill_holes(RandomStream& random) const;  // with balls from elsewhere
  std::vector<double> swap(RandomStream& random) const;        // two balls of different size

 private:
  Index pressed_ball(RandomStream& random) const;

  const Balls& all_;
  const std::vector<double>& centres_;
  double target_;
  std::vector<Index> by_pressure_;
  std::vector<double> holes_;  // the roomiest first
};

}  // namespace triweight::packing
