#include <algorithm>
#include <cmath>

#include "factors/built_in.hpp"
#include "factors/geometry.hpp"

namespace triweight {
namespace {

class FiniteSet : public SimpleFactor {
 public:
  FiniteSet(const Parameters& parameters, const Shape& shape) : values_(parameters.at("values")) {
    require_arity(shape, 1);
    require(!values_.empty() && values_.size() % shape.dimension == 0, "values must hold one or more whole points");
    if (shape.dimension == 1) row_ = as_row(values_);
  }

  Abilities abilities() const override { return {.states_rows = row_.has_value()}; }

  void project(const Edges& edges) const override {
    std::pair<double, std::uint32_t> best{HUGE_VAL, 0};
    for (std::size_t at = 0; at < values_.size(); at += edges.dimension()) {
      const double distance =
          length(edges.dimension(), [&](std::size_t axis) { return edges.n(0, axis) - values_[at + axis]; });
      if (distance > best.first || (distance == best.first && edges.draw(at) < best.second)) continue;
      best = {distance, edges.draw(at)};
      for (std::size_t axis = 0; axis < edges.dimension(); ++axis) edges.x(0, axis) = values_[at + axis];
    }
  }

  double violation(const Assignment& point) const override {
    double least = HUGE_VAL;
    for (std::size_t at = 0; at < values_.size(); at += point.dimension) {
      least = std::min(
          least, length(point.dimension, [&](std::size_t axis) { return point.value(0, axis) - values_[at + axis]; }));
    }
    return least;
  }

  void state_rows(Id /*index*/, std::span<const double> /*radii*/, const AddRow& add) const override { add(*row_); }

 private:
  // Scalars that are evenly spaced are a row.
  static std::optional<LinearRow> as_row(std::vector<double> values) {
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    const double spacing = values.size() > 1 ? values[1] - values[0] : 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (values[0] + static_cast<double>(k) * spacing != values[k]) return std::nullopt;
    }
    return LinearRow{
        .terms = {{0, 1}}, .low = values.front(), .high = values.back(), .spacing = spacing, .target = values.front()};
  }

  std::vector<double> values_;
  std::optional<LinearRow> row_;
};

}  // namespace

FactorType factors::finite_set() {
  return factor_type<FiniteSet>("finite_set", "A variable takes one of the given values",
                                {{"values", "the points, one after another", {-1, 0, 1, 2, 2.5, 4}}});
}

}  // namespace triweight
