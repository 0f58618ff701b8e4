// How the stages minimise a convex relaxation, or prove that it has no minimum. All functions are collective, and give
// every rank the outcome and the errors.
#pragma once

#include <cstdint>
#include <functional>

#include "engine/iteration/primal_dual/iteration.hpp"
#include "engine/program/relaxation_result.hpp"

namespace triweight::stages {

// Whether the iteration's last step proves that there is no solution, or is a ray.
program::RelaxationResult find_certificate(const PrimalDual& iteration, const Communicator& ranks);

// Newton's method, for a whole program.
program::RelaxationResult minimise_on_root(const program::Program& program, const program::Point& start,
                                           std::uint64_t most_steps, const std::function<bool()>& must_stop,
                                           const Communicator& ranks);

// A primal-dual iteration of its own, for any program. It adds its number of iterations to `iterations`, and leaves the
// factors' states as they were.
program::RelaxationResult minimise_by_iteration(Context& context, const program::Program& program,
                                                const program::Point& start, const std::function<bool()>& must_stop,
                                                std::uint64_t& iterations);

}  // namespace triweight::stages
