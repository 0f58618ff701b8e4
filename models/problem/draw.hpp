#pragma once

#include <string>
#include <vector>

#include "engine/problem/factor_graph.hpp"
#include "models/job/record.hpp"

namespace triweight::problem {

// An SVG with a panel for each block: vectors as points or balls on their first two axes, and scalars as stems.
std::string draw(const FactorGraph& problem, const std::vector<NamedArray>& values);

}  // namespace triweight::problem
