// Shared by the factors on points.
#pragma once

#include <cmath>
#include <triweight/factor.hpp>

namespace triweight {

template <class Component>
double length(std::size_t dimension, Component component) {
  double squared = 0;
  for (std::size_t axis = 0; axis < dimension; ++axis) squared += component(axis) * component(axis);
  return std::sqrt(squared);
}

inline double distance_to(const Assignment& at, const PerFactor& point) {
  return length(at.dimension, [&](std::size_t axis) { return at.value(0, axis) - point(at.index, axis); });
}

// The share of a move that falls to the first of two variables. The lighter one makes all of it.
inline double share_of_first(const Edges& edges) {
  return edges.weight_in(0) == edges.weight_in(1) ? 0.5 : edges.weight_in(0) < edges.weight_in(1) ? 1 : 0;
}

// A vector's length and direction. The direction of a zero vector is drawn at random.
template <class Component>
class Heading {
 public:
  Heading(const Edges& edges, Component component)
      : distance(length(edges.dimension(), component)),
        edges_(edges),
        component_(component),
        scale_(distance > 0 ? distance : length(edges.dimension(), [&](std::size_t axis) { return drawn(axis); })) {}

  double operator()(std::size_t axis) const { return (distance > 0 ? component_(axis) : drawn(axis)) / scale_; }

  double distance;

 private:
  double drawn(std::size_t axis) const { return edges_.draw(axis) - (0x1p31 - 0.5); }

  const Edges& edges_;
  Component component_;
  double scale_;
};

}  // namespace triweight
