#include <algorithm>
#include <utility>

#include "factors/built_in.hpp"
#include "factors/containers/region.hpp"

namespace triweight {
namespace {

class BoxRegion : public Region {
 public:
  BoxRegion(std::vector<double> its_low, std::vector<double> its_sides, std::vector<double> its_period) {
    low = std::move(its_low);
    sides = std::move(its_sides);
    period = std::move(its_period);
    volume = 1;
    widest_radius = HUGE_VAL;
    for (std::size_t axis = 0; axis < dimension(); ++axis) {
      volume *= sides[axis];
      if (!repeats(axis)) widest_radius = std::min(widest_radius, sides[axis] / 2);
    }
  }

  double depth(std::span<const double> point, double /*range*/) const override {
    double least = HUGE_VAL;
    for (std::size_t axis = 0; axis < dimension(); ++axis) {
      if (!repeats(axis)) least = std::min({least, point[axis] - low[axis], high(axis) - point[axis]});
    }
    return least;
  }

  void visit_walls(std::span<const double> point, double range, const WallVisitor& visit) const override {
    thread_local std::vector<double> outward;
    for (std::size_t axis = 0; axis < dimension(); ++axis) {
      for (const double side : {-1, 1}) {
        const double distance = side < 0 ? point[axis] - low[axis] : high(axis) - point[axis];
        if (repeats(axis) || distance > range) continue;
        outward.assign(dimension(), 0);
        outward[axis] = side;
        visit(distance, outward);
      }
    }
  }

  bool project(std::span<double> centre, double radius) const override {
    const bool moves = depth(centre, radius) < radius;
    for (std::size_t axis = 0; axis < dimension(); ++axis) {
      if (!repeats(axis)) centre[axis] = std::min(std::max(centre[axis], low[axis] + radius), high(axis) - radius);
    }
    return moves;
  }

  void draw_place(const Uniform& uniform, double radius, std::span<double> centre) const override {
    for (std::uint32_t axis = 0; axis < dimension(); ++axis) {
      const double margin = repeats(axis) ? 0 : radius;
      centre[axis] = low[axis] + margin + uniform(axis) * (sides[axis] - 2 * margin);
    }
  }

  std::pair<FactorType, Parameters> wall_factor(double clearance) const override {
    std::vector<double> least;
    std::vector<double> most;
    for (std::size_t axis = 0; axis < dimension(); ++axis) {
      least.push_back(repeats(axis) ? -HUGE_VAL : low[axis] + clearance);
      most.push_back(repeats(axis) ? HUGE_VAL : std::max(high(axis) - clearance, least.back()));
    }
    if (std::ranges::count(least, least.front()) == std::ssize(least)) least.resize(1);
    return {factors::box(), {{"low", least}, {"high", most}}};
  }

 private:
  double high(std::size_t axis) const { return low[axis] + sides[axis]; }
};

}  // namespace

regions::Shared regions::box(std::vector<double> low, std::vector<double> sides, std::vector<double> period) {
  return std::make_shared<BoxRegion>(std::move(low), std::move(sides), std::move(period));
}

}  // namespace triweight
