#include "engine/graph/audit.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "engine/graph/local_graph.hpp"
#include "partition/cut/close_pairs.hpp"

namespace triweight {
namespace {

class Auditor {
 public:
  Auditor(const FactorGraph& problem, std::size_t most) : problem_(problem), most_(most) {}

  void ask(std::size_t block, Id index, const std::vector<double>& values, const std::vector<double>& radii) {
    const FactorBlock& factors = problem_.factors()[block];
    const Assignment assignment{{index, radii.size(), factors.scope.shape.dimension, values.data(), radii.data()}};
    double amount = 0;
    try {
      amount = factors.factor->violation(assignment);
      if (factors.abilities.soft) costs_.push_back(factors.factor->cost(assignment));
    } catch (...) {
      throw failure("a {} factor of block '{}' threw: {}", factors.type.title(), factors.name, caught_error().what());
    }
    if (amount <= 0) return;
    findings_.push_back({std::isnan(amount) ? HUGE_VAL : amount, block, index});
    if (findings_.size() / 2 > most_) trim();
  }

  Audit finish(const Communicator& ranks) {
    trim();
    findings_ = ranks.gather(std::move(findings_));
    trim();
    ranks.broadcast(findings_);
    Audit result{.cost = total_cost(ranks)};
    for (const Finding& finding : findings_) {
      const FactorBlock& block = problem_.factors()[finding.block];
      result.worst.push_back({block.name, finding.index, block.describe(finding.index), finding.amount});
    }
    return result;
  }

 private:
  struct Finding {
    double amount;
    std::size_t block;
    Id index;
  };

  void trim() {
    std::ranges::sort(findings_, {}, [](const Finding& f) { return std::tuple(-f.amount, f.block, f.index); });
    findings_.resize(std::min(findings_.size(), most_));
  }

  // The sum is in fixed point, so that it does not depend on the partition. It is as fine as the count of terms allows.
  double total_cost(const Communicator& ranks) const {
    double largest = 0;
    for (const double cost : costs_) largest = std::max(largest, std::isnan(cost) ? HUGE_VAL : std::abs(cost));
    largest = ranks.max(largest);
    const auto count = static_cast<double>(ranks.sum(costs_.size()));
    if (largest == 0 || std::isinf(largest)) return largest;
    constexpr int kBits = 60;  // of 63, as each of the two logarithms is rounded down
    const int shift = kBits - std::ilogb(largest) - std::ilogb(count);
    std::uint64_t sum = 0;
    for (const double cost : costs_) sum += std::llround(std::ldexp(cost, shift));
    return std::ldexp(static_cast<double>(static_cast<std::int64_t>(ranks.sum(sum))), -shift);
  }

  const FactorGraph& problem_;
  std::size_t most_;
  std::vector<Finding> findings_;
  std::vector<double> costs_;
};

void audit_factors_in_place(const FactorGraph& problem, const Layout& layout, const LocalGraph& graph,
                            Auditor& auditor) {
  std::vector<double> values;
  std::vector<double> radii;
  const auto ask = [&](std::size_t block, Id index, std::span<const Index> members) {
    graph.gather(members, problem.factors()[block].scope.shape.dimension, values, radii);
    auditor.ask(block, index, values, radii);
  };
  for (const LocalFactors& factors : graph.blocks) {
    for (std::size_t i = 0; i < factors.size(); ++i) ask(factors.block, factors.indices[i], factors.members_of(i));
  }
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    const Scope& scope = problem.factors()[block].scope;
    if (problem.is_listed(block) || scope.kind != Scope::Kind::each) continue;
    const Owners& owners = layout.variables(scope.variable_block);
    for (Index i = 0; i < owners.size(); ++i) {
      const auto node = static_cast<Index>(layout.first_position(scope.variable_block) + i * scope.shape.dimension);
      ask(block, owners.item(i), {&node, 1});
    }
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
  std::vector<double> values;
  for_each_close_pair(std::move(balls), context.ranks, [&](const double* a, const double* b) {
    if (a[dimension + 2] > b[dimension + 2]) std::swap(a, b);
    values.assign(a, a + dimension);
    values.insert(values.end(), b, b + dimension);
    const Id index = pair_index(static_cast<Id>(a[dimension + 2]), static_cast<Id>(b[dimension + 2]));
    auditor.ask(block, index, values, {a[dimension + 1], b[dimension + 1]});
  });
}

}  // namespace

Audit audit(const FactorGraph& problem, const Layout& layout, std::span<const double> values, std::size_t most,
            const Communicator& ranks) {
  if (ranks.any(!std::ranges::all_of(values, [](double value) { return std::isfinite(value); }))) {
    throw invalid("the assignment holds a number that is not finite");
  }
  const Context context(problem, {}, ranks);
  LocalGraph graph = build_local_graph(context, layout);
  std::ranges::copy(values, graph.beliefs.begin());
  Exchange<double> exchange(ranks, graph.halo, Direction::to_copies);
  exchange.begin([&](Index node, double* value) { *value = graph.beliefs[node]; });
  exchange.end([&](Index node, const double* value) { graph.beliefs[node] = *value; });

  Auditor auditor(problem, most);
  ranks.together([&] { audit_factors_in_place(problem, layout, graph, auditor); });
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    if (problem.factors()[block].is_on_pairs()) audit_near_pairs(context, layout, graph, block, auditor);
  }
  return auditor.finish(ranks);
}

}  // namespace triweight
