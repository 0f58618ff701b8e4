// Makes the Factor object of a block from its parameters. Both functions are collective among the factors' homes, which
// for a whole problem is one rank alone.
#pragma once

#include <map>
#include <memory>
#include <string>

#include "engine/problem/factor_graph.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {

// Checks the parameters and sets the abilities. `arrays` are further parameters. If the type allows it, those with
// numbers for each factor stay spread, and the block gets no object yet.
void make_factor(FactorBlock& block, const std::map<std::string, SpreadArray>& arrays, const Communicator& homes);

// For a block with spread parameters: an object that holds the numbers of this rank's factors alone. It is called with
// their indices in the block, like any other.
std::shared_ptr<const Factor> make_own_factors(const FactorBlock& block, const Owners& owners,
                                               const Communicator& homes);

}  // namespace triweight
