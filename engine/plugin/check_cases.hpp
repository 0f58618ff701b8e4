// The random cases on which a factor is checked, and the factor's answers to them.
#pragma once

#include <optional>
#include <vector>

#include "engine/base/random.hpp"
#include "engine/base/single_factor.hpp"

namespace triweight::checking {

using Point = std::vector<double>;

inline constexpr double kSlack = 1e-7;        // the rounding error allowed in the factor's answer
inline constexpr double kRivalSlack = 1e-12;  // far stricter, for a point that is held against the factor
inline constexpr double kStandard = 2;        // not 1, which would hide a factor that ignores the standard weight

double largest_difference(const Point& a, const Point& b);

class Cases {
 public:
  Cases(const Factor& factor, Shape shape) : factor_(factor), abilities_(factor.abilities()), shape_(shape) {}

  const Factor& factor() const { return factor_; }
  const Abilities& abilities() const { return abilities_; }

  // Certain values are taken from a feasible point, so that the factor is able to keep them.
  SingleFactor random_case(RandomStream& random) const;
  Point random_point(RandomStream& random) const;

  // Sets the case's x. A factor with a state may improve its answer from call to call, so it is asked until that
  // settles. Half the time, it begins with the state that other messages left.
  void answer(SingleFactor& trial, RandomStream& random) const;

  // Returns the factor's answer to fresh random messages with the same certain values, if that answer is feasible.
  std::optional<Point> answer_elsewhere(SingleFactor other, RandomStream& random) const;

  // Whether the point satisfies the factor, and keeps the case's certain values.
  bool is_feasible(const SingleFactor& trial, const Point& point, double slack) const;

 private:
  const Factor& factor_;
  Abilities abilities_;
  Shape shape_;
};

}  // namespace triweight::checking
