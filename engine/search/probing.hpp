#pragma once

#include <functional>
#include <optional>

#include "engine/search/core.hpp"

namespace triweight::search {

// Switches variables on, one at a time, and rules out those that lead to a contradiction, until none does. This
// subsumes the rule that if one set's open variables all lie in another set, the other set's remaining variables are
// off. The ranks share the trials, and the result does not depend on their order.
//
// Returns what is then certain, or nothing if there is no solution. It stops early, with fewer certain values, if
// `is_late` says so on all ranks. Collective.
std::optional<Values> probe(const Core& core, const Communicator& ranks, const std::function<bool()>& is_late);

}  // namespace triweight::search
