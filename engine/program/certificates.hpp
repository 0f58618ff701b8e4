// Proofs that a program has no solution, or no least cost. Where there is none, the steps of an iteration tend to such
// a proof, so each function takes a step, cleans it, and checks it against the rows alone. Its sums must cancel to 1
// part in 10^10 of their terms. So the proof is exact for a program whose coefficients differ from these by that share.
//
// All are collective among `ranks`. On a whole program, the root may call them alone.
#pragma once

#include <optional>
#include <string>

#include "engine/program/program.hpp"

namespace triweight::program {

// By row, how much it takes part in a proof. The sign tells which limit does: negative for `low`.
using Involvement = Vector;

// Farkas's lemma: multipliers of convex constraints whose terms cancel, while their constants do not. `step` is a
// change of the multipliers at the point.
std::optional<Involvement> prove_infeasible(const Program& program, const Point& point, const Vector& step,
                                            const Communicator& ranks);

// A direction along which every constraint goes on holding, and the cost falls for ever. It proves the program
// unbounded once any solution is known. `step` is a change of the columns at the point.
std::optional<Involvement> find_ray(const Program& program, const Point& point, const Vector& step,
                                    const Communicator& ranks);

// The factors that take the greatest part, as a phrase: "a[1], b[4] and 2 more".
std::string name_most_involved(const Program& program, const Involvement& involvement, const Communicator& ranks);

}  // namespace triweight::program
