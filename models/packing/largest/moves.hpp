#pragma once

#include <vector>

#include "engine/base/random.hpp"
#include "models/packing/balls.hpp"

namespace triweight::packing {

// Random moves from one arrangement whose balls overlap at the scale `target`. Each move returns new centres.
class Moves {
 public:
  // `all` and `centres` must outlive this object.
  Moves(const Balls& all, const std::vector<double>& centres, double target);

  std::vector<double> shake(RandomStream& random) const;  // moves all balls, or those near a much-overlapped ball
  std::vector<double> fill_holes(RandomStream& random);   // moves a few balls into holes

  // These two are for balls of mixed sizes.
  std::vector<double> swap(RandomStream& random) const;  // exchanges two balls of neighbouring sizes
  std::vector<double> insert(RandomStream& random);      // moves a ball into a hole that it nearly fits

 private:
  Index pressed_ball(RandomStream& random) const;
  std::span<const double> hole(double radius, RandomStream& random);

  const Balls& all_;
  const std::vector<double>& centres_;
  double target_;
  std::vector<Index> by_pressure_;
  std::vector<Index> by_size_;
  std::vector<double> holes_;  // the roomiest first; found when one is first needed
};

}  // namespace triweight::packing
