// Checks the abilities on which proofs rest: `states_rows`, `convex` and `relaxes`.
#pragma once

#include <optional>
#include <string>

#include "engine/plugin/check_cases.hpp"

namespace triweight::checking {

// Describes a counterexample to one of the factor's claims, if it finds one. `trial` is a case with its answer.
std::optional<std::string> false_claim(const Cases& cases, const SingleFactor& trial, RandomStream& random);

}  // namespace triweight::checking
