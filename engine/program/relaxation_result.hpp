#pragma once

#include <cstdint>

#include "engine/program/certificates.hpp"
#include "engine/program/optimality.hpp"

namespace triweight::program {

// What came of a try to minimise a program's convex relaxation.
struct RelaxationResult {
  enum class Outcome : std::uint8_t { optimal, unfinished, infeasible, has_ray, cut_short };

  Outcome outcome = Outcome::unfinished;
  Point point = {};  // the best that it has seen
  Errors errors = {};
  Involvement involvement = {};  // in the proof, if there is one
};

}  // namespace triweight::program
