#pragma once

#include <functional>
#include <optional>

#include "engine/search/core.hpp"

namespace triweight::search {

// Switches variables on, one at a time, and rules out those that lead to a contradiction, until none does. This covers
// the rule that a set whose open variables lie within another's clears the rest of that one. The ranks share the
// trials. Whatever their order, the end is the same.
//
// Returns what is then certain, or nothing if there is no solution. It gives up early, with less, if `is_late` says so
// on all ranks. Collective.
std::optional<Values> probe(const Core& core, const Communicator& ranks, const std::function<bool()>& is_late);

}  // namespace triweight::search
