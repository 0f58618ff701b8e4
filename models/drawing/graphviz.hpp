#pragma once

#include <string>

#include "engine/graph/layout.hpp"

namespace triweight {

// Describes a small problem's variables and listed factors in Graphviz's DOT language, coloured by the owning rank.
// Collective, and the text is complete on the root alone.
std::string to_graphviz(const FactorGraph& problem, const Layout& layout, const Communicator& ranks);

}  // namespace triweight
