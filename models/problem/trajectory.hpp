#pragma once

#include <array>
#include <string>
#include <vector>

#include "engine/solver/run.hpp"

namespace triweight::problem {

using Point = std::array<double, 2>;

// Solves a problem on two nodes, on this rank alone, and appends the iterate at the start and after every iteration.
RunResult trace(const FactorGraph& problem, RunOptions options, std::vector<Point>& points);

// Returns an SVG for a problem whose only variable is a point in the plane. It shows the constraint sets, and the path
// of the method's iterates.
std::string draw_trajectory(const std::string& path, RunOptions options);

}  // namespace triweight::problem
