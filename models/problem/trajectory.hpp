#pragma once

#include <string>

#include "engine/problem/options.hpp"

namespace triweight::problem {

// Returns an SVG for a problem whose only variable is a point in the plane. It shows the constraint sets, and the path
// of the method's iterates.
std::string draw_trajectory(const std::string& path, RunOptions options);

}  // namespace triweight::problem
