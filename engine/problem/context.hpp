#pragma once

#include "engine/base/profile.hpp"
#include "engine/problem/factor_graph.hpp"
#include "engine/problem/factor_states.hpp"
#include "engine/problem/fault.hpp"
#include "engine/problem/options.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// What every part of one solve shares. It outlives them all.
struct Context {
  Context(const FactorGraph& the_problem, const RunOptions& the_options, const Communicator& the_ranks,
          bool may_be_program = false)
      : problem(the_problem),
        options(the_options),
        ranks(the_ranks),
        rules(the_problem, options, may_be_program),
        profile(options.profile),
        faults(the_problem) {}

  const FactorGraph& problem;
  const RunOptions options;
  const Communicator& ranks;
  Rules rules;
  Profile* profile;
  FaultLog faults;
  FactorStates states;
};

}  // namespace triweight
