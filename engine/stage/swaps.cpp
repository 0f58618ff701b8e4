// Repair for whole numbers. One block of symmetric factors, such as permutations, must take each variable once.
// Swapping two values of one such factor keeps it true, and swaps are annealed on the violations of all other factors.
// Each turn starts from the beliefs, and runs on the root.
#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "engine/base/random.hpp"
#include "engine/base/reproducible_math.hpp"
#include "engine/base/single_factor.hpp"
#include "engine/stage/stages.hpp"

namespace triweight::stages {
namespace {

constexpr Id kMostNodesToSwap = 1'000'000;  // the root holds the whole problem

// A turn comes whenever the iterations have doubled, and later at even intervals. Its moves grow with its wait.
constexpr std::uint64_t kFirstSwapTurn = 128;
constexpr std::uint64_t kLongestWaitForSwaps = 1 << 13;
constexpr std::uint64_t kMovesPerNodeAndIteration = 2;
constexpr std::uint64_t kMovesBetweenStopChecks = 1 << 12;

// The least violation that has been seen is the problem's own *unit*.
constexpr double kTemperatureInUnits = 0.4;
constexpr double kRoundingErrorsPerUnit = 100;  // a smaller rise is taken for none

constexpr std::size_t kDistanceScales = 4;  // a partner is up to 1, 2, 4 or 8 places away in the order of values

class Swaps : public Stage {
 public:
  Swaps(const Context& context, const Layout& layout, const LocalGraph& graph);  // collective

  // On the root. Returns whether the block takes each variable once.
  bool index_factors(std::size_t symmetric_block);

  bool is_due(const Progress& progress) const override {
    const std::uint64_t now = progress.iteration;
    return now >= kFirstSwapTurn && now % std::min(std::bit_floor(now), kLongestWaitForSwaps) == 0;
  }

  bool takes_long() const override { return true; }
  std::optional<Ending> run(SolverState& state) override;

 private:
  struct Term {
    std::size_t block;
    Id index;
    std::vector<Id> members;
    double violation = 0;
  };

  void project(std::uint32_t tie_key);
  double measure(const Term& term);
  bool anneal(std::uint64_t moves, std::uint64_t seed, const std::function<bool()>& must_stop);

  const Context& context_;

  // On the root.
  std::vector<double> values_;
  std::vector<std::uint8_t> is_certain_;
  std::vector<Term> families_;              // the symmetric factors
  std::vector<Index> family_of_;            // by node
  std::vector<std::vector<Index>> ranked_;  // each family's open nodes, by value
  std::vector<Index> rank_of_;              // by node
  std::vector<Term> terms_;
  std::vector<std::vector<Index>> terms_of_;  // by node
  std::vector<double> scratch_;
  std::vector<double> no_radii_;
};

Swaps::Swaps(const Context& context, const Layout& layout, const LocalGraph& graph) : context_(context) {
  const NodeValues sums(context, layout, {graph.weight_sums.begin(), graph.weight_sums.begin() + graph.owned});
  for (const double weight_sum : sums.gather()) is_certain_.push_back(weight_sum == kCertain ? 1 : 0);
}

bool Swaps::index_factors(std::size_t symmetric_block) {
  const FactorGraph& problem = context_.problem;
  family_of_.assign(problem.node_count(), kAbsent);
  rank_of_.resize(problem.node_count());
  terms_of_.resize(problem.node_count());
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    std::vector<Term>& list = block == symmetric_block ? families_ : terms_;
    for (Id index = 0; index < problem.factors()[block].scope.shape.count; ++index) {
      problem.list_members(block, index, list.emplace_back(Term{block, index}).members);
      no_radii_.resize(std::max(no_radii_.size(), list.back().members.size()));
      for (const Id node : list.back().members) {
        if (block != symmetric_block) terms_of_[node].push_back(to_index(list.size() - 1));
        if (block == symmetric_block && std::exchange(family_of_[node], to_index(index)) != kAbsent) return false;
      }
    }
  }
  return std::ranges::count(family_of_, kAbsent) == 0;
}

void Swaps::project(std::uint32_t tie_key) {
  ranked_.clear();
  for (const Term& family : families_) {
    SingleFactor single{.block = family.block, .index = family.index, .tie_key = tie_key};
    single.state_size = context_.problem.factors()[family.block].abilities.state_size;
    for (const Id node : family.members) {
      single.n.push_back(values_[node]);
      single.weight_in.push_back(is_certain_[node] != 0 ? kCertain : 1);
    }
    single.minimise(*context_.problem.factors()[family.block].factor);
    std::vector<Index>& open = ranked_.emplace_back();
    for (std::size_t slot = 0; slot < family.members.size(); ++slot) {
      values_[family.members[slot]] = single.x[slot];
      if (is_certain_[family.members[slot]] == 0) open.push_back(static_cast<Index>(family.members[slot]));
    }
    std::ranges::stable_sort(open, {}, [&](Index node) { return values_[node]; });
    for (Index rank = 0; rank < open.size(); ++rank) rank_of_[open[rank]] = rank;
  }
}

double Swaps::measure(const Term& term) {
  scratch_.resize(term.members.size());
  for (std::size_t slot = 0; slot < scratch_.size(); ++slot) scratch_[slot] = values_[term.members[slot]];
  const double violation = context_.problem.factors()[term.block].factor->violation(
      {{term.index, scratch_.size(), 1, scratch_.data(), no_radii_.data()}});
  return violation <= context_.rules.tolerance ? 0 : violation;
}

// A move takes a variable of a violated factor, and mostly a partner of nearly the same value.
bool Swaps::anneal(std::uint64_t moves, std::uint64_t seed, const std::function<bool()>& must_stop) {
  const auto below = [&](std::size_t bound) { return (mix(seed += 0x9e3779b97f4a7c15) >> 32) * bound >> 32; };
  std::vector<Index> violated;
  double unit = HUGE_VAL;
  const auto set_violation = [&](Index term, double violation) {
    const bool was_violated = std::exchange(terms_[term].violation, violation) > 0;
    if (violation > 0) unit = std::min(unit, violation);
    if (violation > 0 && !was_violated) violated.push_back(term);
    if (violation == 0 && was_violated) std::erase(violated, term);
  };
  for (Index term = 0; term < terms_.size(); ++term) {
    terms_[term].violation = 0;
    set_violation(term, measure(terms_[term]));
  }
  std::vector<std::pair<Index, double>> changes;
  for (std::uint64_t move = 0; move < moves && !violated.empty(); ++move) {
    if (move % kMovesBetweenStopChecks == 0 && must_stop()) return false;
    const std::vector<Id>& members = terms_[violated[below(violated.size())]].members;
    const auto a = static_cast<Index>(members.empty() ? 0 : members[below(members.size())]);
    std::vector<Index>& ranked = ranked_[family_of_[a]];
    const std::size_t distance = 1 + below(std::size_t{1} << below(kDistanceScales));
    const std::size_t rank = below(2) == 0 ? rank_of_[a] + distance : rank_of_[a] - distance;
    if (is_certain_[a] != 0 || rank >= ranked.size()) continue;
    const Index b = ranked[rank];
    std::swap(values_[a], values_[b]);
    changes.clear();
    double rise = 0;
    for (const Index node : {a, b}) {
      for (const Index term : terms_of_[node]) {
        if (std::ranges::count(changes, term, &std::pair<Index, double>::first) > 0) continue;
        rise += changes.emplace_back(term, measure(terms_[term])).second - terms_[term].violation;
      }
    }
    if (rise > unit / kRoundingErrorsPerUnit &&
        static_cast<double>(below(1 << 30)) >= 0x1p30 * reproducible::exp(-rise / (kTemperatureInUnits * unit))) {
      std::swap(values_[a], values_[b]);
      continue;
    }
    std::swap(ranked[rank_of_[a]], ranked[rank]);
    std::swap(rank_of_[a], rank_of_[b]);
    for (const auto& [term, violation] : changes) set_violation(term, violation);
  }
  return violated.empty() && std::ranges::all_of(families_, [&](const Term& family) { return measure(family) == 0; });
}

std::optional<Ending> Swaps::run(SolverState& state) {
  const Timed timed(context_.profile, Phase::repair);
  const Communicator& ranks = context_.ranks;
  NodeValues beliefs = state.beliefs();
  values_ = beliefs.gather();
  bool is_solved = false;
  ranks.together([&] {
    if (!ranks.is_root()) return;
    const std::uint64_t wait = std::min(state.progress.iteration, kLongestWaitForSwaps);
    const std::uint64_t seed = Random(context_.options.seed, Random::Purpose::repair).bits(state.progress.iteration);
    project(static_cast<std::uint32_t>(seed));
    is_solved = anneal(kMovesPerNodeAndIteration * values_.size() * wait, seed, state.must_stop);
  });
  if (!ranks.broadcast_value(is_solved)) return std::nullopt;
  for (Id node = 0; node < values_.size(); ++node) beliefs.set(node, values_[node]);
  state.best.take("repair", 0, std::move(beliefs));
  return Ending{Stop::converged};
}

bool is_symmetric(const FactorBlock& block) { return block.abilities.symmetric; }

}  // namespace

bool may_swap(const FactorGraph& problem) {
  const auto is_plain = [](const VariableBlock& block) { return block.dimension == 1 && !block.radius; };
  return problem.is_discrete() && !problem.has_soft_costs() && problem.node_count() <= kMostNodesToSwap &&
         std::ranges::any_of(problem.factors(), is_symmetric) && std::ranges::all_of(problem.variables(), is_plain) &&
         !problem.has_near_pairs();
}

std::unique_ptr<Stage> swaps(const Context& context, const Layout& layout, const LocalGraph& graph) {
  const FactorGraph& problem = context.problem;
  if (!may_swap(problem)) return nullptr;
  const auto symmetric = std::ranges::find_if(problem.factors(), is_symmetric);
  auto stage = std::make_unique<Swaps>(context, layout, graph);
  bool suits = false;
  context.ranks.together(
      [&] { suits = context.ranks.is_root() && stage->index_factors(symmetric - problem.factors().begin()); });
  return context.ranks.broadcast_value(suits) ? std::move(stage) : nullptr;
}

}  // namespace triweight::stages
