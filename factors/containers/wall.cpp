#include "factors/containers/wall.hpp"

#include <utility>

namespace triweight {
namespace {

class WallFactor : public Factor {
 public:
  WallFactor(regions::Shared region, const Parameters& parameters, const Shape& shape)
      : region_(std::move(region)), clearance_(single_number(parameters, "clearance")) {
    require_arity(shape, 1);
    require(clearance_ >= 0, "the clearance is negative");
    require(shape.dimension == region_->dimension(),
            "its variables must have " + std::to_string(region_->dimension()) + " dimensions");
  }

  Abilities abilities() const override { return {.tightens = true}; }

  void minimise(const Batch& batch) const override {
    thread_local std::vector<double> centre;
    centre.resize(batch.dimension);
    for (std::size_t i = 0; i < batch.count; ++i) {
      for (std::size_t axis = 0; axis < batch.dimension; ++axis) centre[axis] = batch.n(0, axis)[i];
      const bool has_moved = region_->project(centre, batch.radius(0)[i] + clearance_);
      batch.weight_out(0)[i] = has_moved ? batch.standard_weight : kNoOpinion;
      for (std::size_t axis = 0; axis < batch.dimension; ++axis) batch.x(0, axis)[i] = centre[axis];
    }
  }

  double violation(const Assignment& at) const override {
    const double radius = at.radii[0] + clearance_;
    return std::max(radius - region_->depth({at.values, at.dimension}, radius), 0.0);
  }

 private:
  regions::Shared region_;
  double clearance_;
};

}  // namespace

FactorType wall_type(std::string name, std::string summary, std::vector<Parameter> parameters,
                     std::function<regions::Shared(const Parameters&, std::size_t)> make_region) {
  parameters.push_back({"clearance", "added to each variable's radius", {0}, true});
  return {std::move(name), std::move(summary), std::move(parameters),
          [make = std::move(make_region)](const Parameters& values, const Shape& shape) {
            return std::make_unique<WallFactor>(make(values, shape.dimension), values, shape);
          }};
}

FactorType on_region(FactorType type, const Region& region) {
  type.make = [shared = region.shared_from_this()](const Parameters& values, const Shape& shape) {
    return std::make_unique<WallFactor>(shared, values, shape);
  };
  return type;
}

}  // namespace triweight
