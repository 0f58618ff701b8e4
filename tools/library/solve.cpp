#include <bit>
#include <triweight/triweight.hpp>
#include <utility>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "models/job/checkpointer.hpp"
#include "tools/library/call.hpp"
#include "tools/library/problem_state.hpp"

namespace triweight {

struct Result::State {
  static const Share& share_of(const std::vector<Share>& blocks, const VariableRange& variables) {
    if (variables.block < blocks.size() &&
        blocks[variables.block].values.size() == blocks[variables.block].owners.size() * variables.dimension) {
      return blocks[variables.block];
    }
    throw invalid("those variables are not of the problem that was solved");
  }

  std::vector<double> gather(const std::vector<Share>& blocks, const VariableRange& variables) const {
    std::vector<double> all = gather_on_root(share_of(blocks, variables), variables.count, variables.dimension, ranks);
    ranks.broadcast(all);
    return all;
  }

  Communicator ranks;
  std::vector<Share> shares;
  std::vector<Share> marginals;
};

struct Access {
  static const FactorGraph& graph(const Problem& problem) { return problem.state_->graph; }

  static void fill(Result& result, const Communicator& ranks, RunResult outcome) {
    result.state_ = std::make_shared<const Result::State>(
        Result::State{ranks, std::move(outcome.shares), std::move(outcome.marginals)});
  }
};

namespace {

// A problem stated by rule cannot be stored, so its checkpoint has only a fingerprint, to tell it from others.
std::uint64_t fingerprint(const FactorGraph& problem, const Communicator& ranks) {
  const Layout layout(problem, ranks, /*may_cut=*/false);
  std::uint64_t sum = 0;
  const auto add = [&](std::uint64_t hash, const auto& numbers) {
    for (const auto number : numbers) hash = mix(hash + std::bit_cast<std::uint64_t>(static_cast<double>(number)));
    sum += hash;
  };
  ranks.together([&] {
    for (std::size_t k = 0; k < problem.variables().size(); ++k) {
      const VariableBlock& block = problem.variables()[k];
      for (Index i = 0; i < layout.variables(k).size(); ++i) {
        const Id index = layout.variables(k).item(i);
        std::vector<double> numbers(block.dimension);
        if (block.start) block.start(index, numbers);
        numbers.insert(numbers.end(), {block.radius ? block.radius(index) : 0, block.indicators ? 1.0 : 0.0});
        numbers.insert(numbers.end(), block.period.begin(), block.period.end());
        add(mix(mix(~k) + index), numbers);
      }
    }
    std::vector<Id> members;
    for (std::size_t k = 0; k < problem.factors().size(); ++k) {
      const FactorBlock& block = problem.factors()[k];
      for (Index i = 0; i < layout.factors(k).size(); ++i) {
        problem.list_members(k, layout.factors(k).item(i), members);
        add(mix(mix(k + 1) + layout.factors(k).item(i)), members);
      }
      if (!ranks.is_root()) continue;
      std::uint64_t place = mix(k + 1) + block.scope.variable_block;
      add(place, block.type.name);
      for (const auto& entry : block.parameters) add(++place, entry.second);
    }
  });
  return ranks.sum(sum);
}

}  // namespace

std::vector<double> Result::values(const VariableRange& variables) const {
  if (!state_) throw invalid("this result does not come from a solve");
  return state_->gather(state_->shares, variables);
}

std::vector<double> Result::marginals(const VariableRange& variables) const {
  if (!state_ || state_->marginals.empty()) throw invalid("this result has no marginals; ask for them in the options");
  return state_->gather(state_->marginals, variables);
}

void Result::for_each_local(const VariableRange& variables,
                            const std::function<void(Id, std::span<const double>)>& visit) const {
  if (!state_) throw invalid("this result does not come from a solve");
  const Share& share = State::share_of(state_->shares, variables);
  for (Index i = 0; i < share.owners.size(); ++i) {
    visit(share.owners.item(i), std::span(share.values).subspan(i * variables.dimension, variables.dimension));
  }
}

Result solve(const Problem& problem, const Options& options, MPI_Comm ranks) {
  const Stopwatch clock;
  const FactorGraph& graph = Access::graph(problem);
  Call call(options, ranks, &graph);
  const Communicator& team = call.ranks();
  const JobSettings& settings = call.settings();
  Checkpointer checkpointer(settings, team);
  RunOptions run = settings.options;
  validate(run);
  require_memory(team, kBytesPerNode * static_cast<double>(graph.node_count()), "the problem", run.groups);
  std::optional<Snapshot> saved;
  if (checkpointer.is_on()) {
    saved = checkpointer.open("library", {.values = {{"problem/fingerprint", fingerprint(graph, team)}}}, false);
    run.poll = [&] { return checkpointer.poll(); };
    run.on_snapshot = [&](Snapshot state, std::optional<Stop> /*stop*/) {
      checkpointer.write(std::move(state), false);
    };
  }

  RunResult outcome = run_engine(graph, run, team, std::move(saved));
  Audit found;
  if (!has_no_answer(outcome.stop)) found = audit(outcome, team);
  const Verdict verdict = decide(graph, outcome, found.flaw, found.is_flaw_in_range);
  Result result = call.finish(verdict);
  result.iterations = outcome.iterations;
  result.state_hash = outcome.state_hash;
  result.cost = found.cost;
  result.max_violation = found.max_violation();
  if (result.solved() && graph.has_soft_costs())
    result.optimality = outcome.assessment.is_global ? Result::Optimality::global : Result::Optimality::local;
  if (outcome.assessment.gap && !has_no_answer(outcome.stop)) result.bound = found.cost - *outcome.assessment.gap;
  if (verdict.status == Status::unsolved) {
    result.worst_factors = found.worst;
    result.advice = outcome.assessment.advice;
  }
  Access::fill(result, team, std::move(outcome));
  result.seconds = clock.seconds();
  return result;
}

}  // namespace triweight
