// The stages that go with the primal-dual iteration, in the order in which they are asked.
#pragma once

#include <memory>

#include "engine/stage/program/optimality_test.hpp"

namespace triweight::stages {

// Tries Newton's method on a whole program, while it is relaxed. Its share of the work follows the iteration's.
std::unique_ptr<Stage> polish(PrimalDual& iteration, Rounds& rounds);

// Looks in the iteration's steps for a proof that there is no solution, or no least cost.
std::unique_ptr<Stage> certificates(const PrimalDual& iteration, Rounds& rounds);

// Where the multipliers have grown huge, looks for a proof of infeasibility with the costs left out.
std::unique_ptr<Stage> feasibility_test(Context& context, const PrimalDual& iteration);

// Changes the units where the iteration shows them to be far from the answer's size. It comes before the test, which
// must not see a point that has passed only because its units hide its errors.
std::unique_ptr<Stage> rescaling(PrimalDual& iteration, Rounds& rounds, OptimalityTest& test);

// The exact search on a program with whole numbers, a node at a time, after the relaxed phase.
std::unique_ptr<Stage> branching(Context& context, const PrimalDual& iteration, Rounds& rounds, OptimalityTest& test);

// The Ending for a certificate of infeasibility. Collective.
Ending infeasible(const program::Program& program, const program::Involvement& involvement, const Communicator& ranks);

}  // namespace triweight::stages
