#pragma once

#include <string>

#include "engine/problem/options.hpp"

namespace triweight::problem {

// An SVG of the sets of a problem on one point in the plane, and of the way that a method takes among them.
std::string draw_trajectory(const std::string& path, RunOptions options);

}  // namespace triweight::problem
