// An oracle for small programs with whole coefficients, in rational arithmetic. It shares nothing with the engine.
#pragma once

#include <cstdint>
#include <vector>

namespace triweight::testing {

// The form coefficients . x - constant.
struct Form {
  std::vector<int> coefficients;
  int constant = 0;
};

// Minimise slope . x + the halves of the squares of some forms + the magnitudes of others, where every constraint's
// form is at most zero. The first `integers` variables are whole numbers from -kIntegerRange to kIntegerRange.
struct ExactProgram {
  static constexpr int kIntegerRange = 2;

  std::vector<int> slope;
  std::vector<Form> squares;
  std::vector<Form> magnitudes;
  std::vector<Form> constraints;
  std::size_t integers = 0;
};

// The least cost: infinite if there is no solution, and minus infinity if there is no least.
double least_cost(const ExactProgram& program);

}  // namespace triweight::testing
