#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "engine/search/backtracking.hpp"

namespace CaDiCaL {
class Solver;
}

namespace triweight::search {

// A core encoded for the SAT solver CaDiCaL, which keeps what it has learnt from one call to the next. In a build
// without CaDiCaL, the constructor throws.
class Sat {
 public:
  Sat(const Core& core, std::uint64_t seed, bool expects_solution);
  Sat(const Sat&) = delete;
  Sat& operator=(const Sat&) = delete;
  ~Sat();

  // Returns undecided after that many conflicts, or once `must_stop` says so.
  Outcome solve(std::uint64_t conflicts, const std::function<bool()>& must_stop);

  const Values& values() const { return values_; }  // of the last solution
  void exclude(const Values& solution);

 private:
  void add_clause(std::initializer_list<int> literals);
  void add_at_most_one(std::vector<int> literals);

  const Core& core_;
  std::unique_ptr<CaDiCaL::Solver> solver_;
  [[maybe_unused]] int last_variable_;
  Values values_;
};

}  // namespace triweight::search
