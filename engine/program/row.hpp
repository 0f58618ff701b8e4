// One row of a program: a function of one number t, which is a sum of terms on the columns.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "partition/base/ids.hpp"

namespace triweight::program {

struct Row {
  enum class Kind : std::uint8_t {
    smooth,  // costs slope * t + stiffness / 2 * (t - target)^2
    limits,  // costs `strength` times the distance of t from [low, high], and so is a constraint if that is infinite
    edge     // one component of a factor that states no rows; see factor_edges.hpp
  };

  bool is_hard() const { return kind == Kind::limits && strength == HUGE_VAL; }
  bool is_cost() const { return kind != Kind::edge && !is_hard(); }
  double nearest(double t) const { return std::min(std::max(t, low), high); }
  double nearest_multiple(double t) const { return target + spacing * std::nearbyint((t - target) / spacing); }
  double gradient(double t) const { return slope + stiffness * (t - target); }

  double cost(double t) const {
    if (kind == Kind::smooth) return slope * t + stiffness / 2 * (t - target) * (t - target);
    return is_cost() ? strength * std::abs(t - nearest(t)) : 0;
  }

  // The same function of t / unit, with its cost divided by cost_unit.
  Row in_units(double unit, double cost_unit) const {
    const double per_cost = unit / cost_unit;
    return {kind,
            low / unit,
            high / unit,
            strength * per_cost,
            slope * per_cost,
            stiffness * per_cost * unit,
            target / unit,
            spacing / unit,
            certain_size / std::abs(unit)};
  }

  Kind kind = Kind::limits;
  double low = -HUGE_VAL;
  double high = HUGE_VAL;
  double strength = HUGE_VAL;
  double slope = 0;
  double stiffness = 0;
  double target = 0;
  double spacing = 0;       // if positive, a hard row also requires t - target to be a multiple of it
  double certain_size = 0;  // of the terms on certain variables, which have been taken out of t
};

// The minimiser z of a row's function plus (weight / 2) (z - n)^2, where n = t + y / weight, and the new multiplier y,
// which is a subgradient at z.
struct Response {
  double z;
  double y;
};

inline Response respond(const Row& limits, double t, double y, double weight, bool is_relaxed = true) {
  const double n = t + y / weight;
  const double z = limits.nearest(is_relaxed || limits.spacing == 0 ? n : limits.nearest_multiple(n));
  const double force = weight * (n - z);
  if (std::abs(force) <= limits.strength) return {z, force};
  const double most = std::copysign(limits.strength, force);
  return {n - most / weight, most};
}

// The factor that a row comes from. For the range of an indicator or an integer, it has no block, and names the node.
struct Source {
  auto operator<=>(const Source&) const = default;

  Index block = kAbsent;
  Id index = 0;
};

}  // namespace triweight::program
