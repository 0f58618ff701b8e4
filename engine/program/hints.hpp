// What a program's constants say about the size of its answer.
#pragma once

#include <vector>

#include "engine/program/big_m.hpp"

namespace triweight::program {

// What a row says about the size of its own t, with its switches left out.
struct Hint {
  static constexpr double kForced = 1;       // a constant that keeps t away from zero
  static constexpr double kSwitched = 0.03;  // one that holds only while a big-M row is turned on
  static constexpr double kWeak = 1e-3;      // a bound that allows zero, and so may be far from the answer
  static constexpr double kFaint = 1e-6;     // an M, or a bound as large as one

  double log_size = 0;
  double weight = 0;
};

// By row. Collective.
std::vector<Hint> gather_hints(const Program& program, const Switches& switches);

}  // namespace triweight::program
