#pragma once

#include <string>

#include "engine/graph/layout.hpp"

namespace triweight {

// The variables and listed factors in Graphviz's language, coloured by owner. For small problems.
std::string to_graphviz(const FactorGraph& problem, const Layout& layout);

}  // namespace triweight
