#include <bit>
#include <exception>
#include <triweight/triweight.hpp>
#include <utility>

#include "engine/base/memory.hpp"
#include "engine/base/random.hpp"
#include "engine/solver/verdict.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"
#include "models/job/checkpointer.hpp"
#include "models/output/rank_order.hpp"

namespace triweight {

struct Problem::State {
  FactorGraph graph;
};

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

Communicator communicator(MPI_Comm ranks) {
  if (ranks == MPI_COMM_NULL) return {};
  int is_started = 0;
  MPI_Initialized(&is_started);
  if (is_started == 0) throw invalid("a communicator was given, but MPI has not been started");
  return Communicator(ranks);
}

void require_size(const VariableBlock& block, const std::vector<double>& values) {
  if (values.size() == block.count * block.dimension) return;
  throw invalid("block '{}' takes {} numbers, and got {}", block.name, block.count * block.dimension, values.size());
}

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

Result::Status public_status(Status status) {
  switch (status) {
    case Status::solved:
      return Result::Status::solved;
    case Status::unsolved:
      return Result::Status::unsolved;
    case Status::infeasible:
      return Result::Status::infeasible;
    case Status::unbounded:
      return Result::Status::unbounded;
    case Status::interrupted:
      return Result::Status::interrupted;
    default:
      return Result::Status::failed;
  }
}

// The callback may be on some ranks only, and may throw there.
void connect_callback(const Options& options, const Communicator& ranks, RunOptions& run) {
  if (!ranks.any(bool{options.on_iteration})) return;
  const auto progress = std::make_shared<Progress>();
  run.on_progress = [progress](const Progress& now, const Objective* /*objective*/, double /*best_score*/) {
    *progress = now;
  };
  run.should_stop = [&options, &ranks, progress] {
    bool stops = false;
    ranks.together([&] { stops = options.on_iteration && !options.on_iteration(*progress); });
    return ranks.any(stops);
  };
}

}  // namespace

void load_plugin(const std::string& file) { catalogue().load(file); }
void add_factor_type(FactorType type) { catalogue().add(std::move(type)); }

Problem::Problem() : state_(std::make_unique<State>()) {}
Problem::Problem(const Problem& other) : state_(std::make_unique<State>(*other.state_)) {}
Problem::~Problem() = default;

Problem& Problem::operator=(const Problem& other) {
  if (this != &other) *state_ = *other.state_;
  return *this;
}

VariableRange Problem::add_variables(std::string name, Variables variables) {
  return state_->graph.add_variables(std::move(name), std::move(variables));
}

void Problem::add_factors(std::string name, const std::string& type, Parameters parameters, Scope scope) {
  state_->graph.add_factors(std::move(name), catalogue().find(type), std::move(parameters), std::move(scope));
}

void Problem::set_start(const VariableRange& variables, std::vector<double> values) {
  if (variables.block >= state_->graph.variables().size()) throw invalid("those variables are not of this problem");
  require_size(state_->graph.variables()[variables.block], values);
  state_->graph.set_start(variables.block, [all = std::move(values)](Id index, std::span<double> value) {
    std::copy_n(&all[index * value.size()], value.size(), value.begin());
  });
}

std::vector<Violation> Problem::worst_factors(const std::vector<std::vector<double>>& assignment, std::size_t most,
                                              MPI_Comm ranks) const {
  const FactorGraph& graph = state_->graph;
  const Communicator team = communicator(ranks);
  const Layout layout(graph, team);
  std::vector<double> own;
  team.together([&] {
    if (assignment.size() != graph.variables().size()) {
      throw invalid("the assignment has {} blocks, and the problem {}", assignment.size(), graph.variables().size());
    }
    for (std::size_t k = 0; k < assignment.size(); ++k) {
      const VariableBlock& block = graph.variables()[k];
      require_size(block, assignment[k]);
      for (Index i = 0; i < layout.variables(k).size(); ++i) {
        std::copy_n(&assignment[k][layout.variables(k).item(i) * block.dimension], block.dimension,
                    std::back_inserter(own));
      }
    }
  });
  return audit(graph, layout, own, most, team).worst;
}

void Problem::write(const std::string& path, MPI_Comm ranks) const {
  const Communicator team = communicator(ranks);
  write_file(path, encode_problem(state_->graph, {}, encoding_of(path), team), team);
}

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
  const Communicator team = communicator(ranks);
  Result result;
  JobSettings settings{.options = {.method = method_named(options.method),
                                   .seed = options.seed,
                                   .max_iterations = options.max_iterations,
                                   .time_limit = options.time_limit,
                                   .use_sat = options.use_sat,
                                   .groups = options.groups,
                                   .wants_marginals = options.marginals,
                                   .rho = options.rho,
                                   .step = options.step,
                                   .tolerance = options.tolerance,
                                   .beta = options.beta,
                                   .sets_at_a_time = options.sets_at_a_time,
                                   .restart_every = options.restart_every},
                       .checkpoint_path = options.checkpoint,
                       .checkpoint_interval = options.checkpoint_every,
                       .resume = options.resume,
                       .warn = [&](const std::string& warning) { result.warnings.push_back(warning); }};
  Checkpointer checkpointer(settings, team);
  RunOptions run = settings.options;
  validate(run);
  require_memory(team, kBytesPerNode * static_cast<double>(graph.node_count()), "the problem", run.groups);
  connect_callback(options, team, run);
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
  if (!has_no_answer(outcome.stop)) found = audit(graph, outcome, team);
  const Verdict verdict = decide(graph, outcome, found.flaw, found.is_flaw_in_range);
  result.status = public_status(verdict.status);
  result.message = verdict.message;
  result.solved_by = verdict.solved_by;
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
