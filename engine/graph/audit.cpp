#include "engine/graph/audit.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"
#include "engine/graph/assignment_batch.hpp"
#include "engine/graph/local_graph.hpp"
#include "partition/cut/close_pairs.hpp"

namespace triweight {
namespace {

// However loose the tolerance or large the values, a whole number must be plain to see.
constexpr double kMostOutOfRange = 0.01;

class Auditor {
 public:
  Auditor(const FactorGraph& problem, std::size_t most, Allowance allowance)
      : problem_(problem), most_(most), allowance_(allowance) {}

  // See AssignmentBatch::run for `fill`.
  template <class Fill>
  void ask(std::size_t block, std::size_t count, Fill fill) {
    batch_.run(problem_.factors()[block], count, fill,
               [&](std::span<const Assignment> all, std::span<double> amounts) { judge(block, all, amounts); });
  }

  void check_range(std::size_t block, Id node, double value) {
    const VariableBlock& variables = problem_.variables()[block];
    if (const double amount = std::abs(value - variables.nearest_allowed(value)); amount > 0)
      note({amount, std::min(allowance_.relative > 0 ? allowance_.relative : allowance_.absolute, kMostOutOfRange),
            kRange, node});
  }

  Audit finish(const Communicator& ranks) {
    Audit result{.cost = reproducible_sum(costs_, ranks)};
    for (const Finding& finding : agree(findings_, most_, ranks)) result.worst.push_back(describe(finding));
    for (const Finding& finding : agree(flaws_, 1, ranks)) {
      result.is_flaw_in_range = finding.block == kRange || problem_.factors()[finding.block].is_on_binaries();
      result.flaw = fmt::format("{} is violated by {:.3g}, and {:.3g} is allowed", describe(finding).label,
                                finding.amount, finding.allowed);
    }
    return result;
  }

 private:
  static constexpr std::size_t kRange = SIZE_MAX;  // as a block, for the range of the node with that index

  struct Finding {
    double amount;
    double allowed;
    std::size_t block;
    Id index;
  };

  static void trim(std::vector<Finding>& findings, std::size_t most) {
    std::ranges::sort(findings, {}, [](const Finding& f) { return std::tuple(-f.amount, f.block, f.index); });
    findings.resize(std::min(findings.size(), most));
  }

  static std::vector<Finding> agree(std::vector<Finding> findings, std::size_t most, const Communicator& ranks) {
    trim(findings, most);
    findings = ranks.gather(std::move(findings));
    trim(findings, most);
    ranks.broadcast(findings);
    return findings;
  }

  void judge(std::size_t block, std::span<const Assignment> all, std::span<double> amounts) {
    const FactorBlock& factors = problem_.factors()[block];
    try {
      if (factors.abilities.soft) {
        factors.factor->cost_of_each(all, amounts);
        costs_.insert(costs_.end(), amounts.begin(), amounts.end());
      }
      factors.factor->violation_of_each(all, amounts);
    } catch (...) {
      throw failure("a {} factor of block '{}' threw: {}", factors.type.title(), factors.name, caught_error().what());
    }
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (amounts[i] <= 0) continue;
      const double size = magnitude_of({all[i].values, all[i].arity * all[i].dimension});
      const double allowed = allowance_.absolute + allowance_.relative * size;
      note({std::isnan(amounts[i]) ? HUGE_VAL : amounts[i],
            factors.is_on_binaries() ? std::min(allowed, kMostOutOfRange) : allowed, block, all[i].index});
    }
  }

  void note(const Finding& finding) {
    findings_.push_back(finding);
    if (findings_.size() / 2 > most_) trim(findings_, most_);
    if (finding.amount <= finding.allowed) return;
    flaws_.push_back(finding);
    trim(flaws_, 1);
  }

  Violation describe(const Finding& finding) const {
    if (finding.block == kRange) {
      const NodePlace place = problem_.place_of(finding.index);
      return {problem_.variables()[place.block].name, place.index, problem_.describe_range(finding.index),
              finding.amount};
    }
    const FactorBlock& block = problem_.factors()[finding.block];
    return {block.name, finding.index, block.describe(finding.index), finding.amount};
  }

  const FactorGraph& problem_;
  std::size_t most_;
  Allowance allowance_;
  std::vector<Finding> findings_;
  std::vector<Finding> flaws_;
  std::vector<double> costs_;
  AssignmentBatch batch_;
};

void audit_factors_in_place(const FactorGraph& problem, const Layout& layout, const LocalGraph& graph,
                            Auditor& auditor) {
  for (const LocalFactors& factors : graph.blocks) {
    const std::size_t dimension = problem.factors()[factors.block].scope.shape.dimension;
    auditor.ask(factors.block, factors.size(), [&](std::size_t i, auto slots_for) {
      const auto members = factors.members_of(i);
      const auto [values, radii] = slots_for(factors.indices[i], members.size());
      graph.gather(members, dimension, values, radii);
    });
  }
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    const Scope& scope = problem.factors()[block].scope;
    if (problem.is_listed(block) || scope.kind != Scope::Kind::each) continue;
    const Owners& owners = layout.variables(scope.variable_block);
    auditor.ask(block, owners.size(), [&](std::size_t i, auto slots_for) {
      const auto node = static_cast<Index>(layout.first_position(scope.variable_block) + i * scope.shape.dimension);
      const auto [values, radii] = slots_for(owners.item(static_cast<Index>(i)), 1);
      graph.gather({&node, 1}, scope.shape.dimension, values, radii);
    });
  }
}

// A row is a centre, its half of the reach, its radius and its index.
void audit_near_pairs(const Context& context, const Layout& layout, const LocalGraph& graph, std::size_t block,
                      Auditor& auditor) {
  const FactorBlock& factors = context.problem.factors()[block];
  const std::size_t dimension = factors.scope.shape.dimension;
  const Reach reach = factors.abilities.reach.value_or(Reach{});
  const Owners& owners = layout.variables(factors.scope.variable_block);
  BallRows balls{dimension, dimension + 3, {}, context.problem.variables()[factors.scope.variable_block].period};
  for (Index i = 0; i < owners.size(); ++i) {
    const auto node = static_cast<Index>(layout.first_position(factors.scope.variable_block) + i * dimension);
    std::copy_n(&graph.beliefs[node], dimension, std::back_inserter(balls.cells));
    const double radius = graph.radius(node);
    balls.cells.insert(balls.cells.end(),
                       {reach.between(radius, radius) / 2, radius, static_cast<double>(owners.item(i))});
  }
  for_each_close_pair(std::move(balls), context.ranks, [&](const double* a, const double* b) {
    if (a[dimension + 2] > b[dimension + 2]) std::swap(a, b);
    const auto fill = [&](std::size_t /*i*/, auto slots_for) {
      const auto [values, radii] =
          slots_for(pair_index(static_cast<Id>(a[dimension + 2]), static_cast<Id>(b[dimension + 2])), 2);
      std::copy_n(b, dimension, std::copy_n(a, dimension, values));
      radii[0] = a[dimension + 1];
      radii[1] = b[dimension + 1];
    };
    auditor.ask(block, 1, fill);
  });
}

}  // namespace

Audit audit(const Layout& layout, std::span<const double> values, std::size_t most, const Communicator& ranks,
            Allowance allowance) {
  if (ranks.any(!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))) {
    throw invalid("the assignment holds a number that is not finite");
  }
  const FactorGraph& problem = layout.problem();
  const Context context(problem, {}, ranks);
  LocalGraph graph = build_local_graph(context, layout);
  std::ranges::copy(values, graph.beliefs.begin());
  Exchange<double> exchange(ranks, graph.halo, Direction::to_copies);
  exchange.begin([&](Index node, double* value) { *value = graph.beliefs[node]; });
  exchange.end([&](Index node, const double* value) { graph.beliefs[node] = *value; });

  Auditor auditor(problem, most, allowance);
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    for (Index node = layout.first_position(block); node < layout.first_position(block + 1); ++node)
      auditor.check_range(block, graph.nodes[node], graph.beliefs[node]);
  }
  ranks.together([&] { audit_factors_in_place(problem, layout, graph, auditor); });
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (problem.factors()[block].is_on_pairs()) audit_near_pairs(context, layout, graph, block, auditor);
  }
  return auditor.finish(ranks);
}

}  // namespace triweight
