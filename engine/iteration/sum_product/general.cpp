// Sum-product on any graph, with all factors updated at once. Each edge stores its factor's message as log-odds, and
// each node the sum of those. The node's belief has the log-odds `power` times that sum, and a factor hears the belief
// less its own message. The step's size damps the messages.
//
// Log-odds are held in fixed point, so that their sums do not depend on the partition.
#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#include "engine/base/keyed_table.hpp"
#include "engine/base/random.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/sum_product/log_odds.hpp"
#include "engine/iteration/sum_product/sum_product.hpp"

namespace triweight {
namespace {

// The factors of one OddsBatch. Slot s of factor i has the edge first_edge + s * indices.size() + i.
struct OddsTile {
  std::size_t edge_count() const { return indices.size() * arity; }

  std::size_t block;
  std::size_t arity;
  std::size_t first_edge;
  std::vector<Id> indices;
};

class GeneralSumProduct : public SumProduct {
 public:
  GeneralSumProduct(Context& context, LocalGraph graph)
      : context_(context),
        graph_(std::move(graph)),
        sums_(graph_.size()),
        next_sums_(graph_.size()),
        to_owners_(context.ranks, graph_.halo, Direction::to_originals),
        to_copies_(context.ranks, graph_.halo, Direction::to_copies) {
    for (const FactorClass& kind : classify_factors(graph_)) {
      const std::size_t most = factors_per_batch(context.problem.factors()[kind.factors->block], kind.arity);
      for (std::size_t done = 0; done < kind.which.size(); done += most)
        add_tile(kind, std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done)));
    }
    graph_.blocks.clear();
    messages_.resize(node_of_.size());
    for (const Index node : node_of_) ++next_sums_[node];
    combine_sums();
    choose_unit(sums_.empty() ? 0 : std::ranges::max(sums_));
    std::ranges::fill(sums_, 0);
    update_beliefs();
  }

  void start_afresh(std::uint64_t key) override {
    constexpr double kNoise = 0.01;
    const Random random(mix(context_.options.seed) + key, Random::Purpose::start);
    visit_edges([&](Id id, std::size_t edge) { messages_[edge] = fixed(kNoise * (2 * random.uniform(id) - 1)); });
    sum_messages();
  }

  Residuals advance(const Step& step) override {
    if (context_.profile != nullptr) context_.profile->count_edge_updates(messages_.size());
    double largest_change = 0;
    {
      const Timed timed(context_.profile, Phase::factors);
      for (const OddsTile& tile : tiles_) largest_change = std::max(largest_change, update(tile, step));
    }
    const Timed timed(context_.profile, Phase::concur);
    const std::uint64_t entropy = sum_messages();
    return {.residual = largest_change, .unsettled = count_violations(), .entropy = entropy};
  }

  double score(const Progress& progress) const override { return static_cast<double>(progress.unsettled); }

  void visit_nodes(const NodeVisitor& visit) override {
    for (Index node = 0; node < graph_.owned; ++node)
      visit(graph_.nodes[node], graph_.beliefs[node], graph_.is_certain(node) ? kCertain : 1);
  }

  void save(Snapshot& snapshot, const SettledNodes& settled) override {
    std::vector<Id> ids;
    std::vector<double> values;
    visit_edges([&](Id id, std::size_t edge) {
      ids.push_back(id);
      values.push_back(real(messages_[edge]));
    });
    save_by_id(snapshot, kGroup, ids, values, 1, context_.ranks);
    if (context_.options.method != Method::bp) return;
    snapshot.values["state/stage"] = name();
    NodeValues beliefs = settled.beliefs;
    visit_nodes([&](Id node, double belief, double /*weight_sum*/) { beliefs.set(node, belief); });
    std::move(beliefs).save(snapshot, "state/variables", "beliefs");
  }

  void restore(Snapshot& snapshot) override {
    std::vector<Id> ids;
    visit_edges([&](Id id, std::size_t /*edge*/) { ids.push_back(id); });
    const std::vector<double> values = load_by_id(snapshot, kGroup, ids, 1, context_.ranks);
    if (context_.ranks.any(
            !std::ranges::all_of(values, [](double value) { return std::abs(value) <= kLargestLogOdds; })))
      throw snapshot.damage(kGroup, "is out of range");
    std::ranges::transform(values, messages_.begin(), [&](double value) { return fixed(value); });
    sum_messages();
  }

  std::uint64_t digest() override {
    std::uint64_t sum = 0;
    visit_edges([&](Id id, std::size_t edge) { sum += absorb(mix(id + 1), real(messages_[edge])); });
    return sum;
  }

 private:
  void add_tile(const FactorClass& kind, std::span<const Index> which) {
    OddsTile& tile = tiles_.emplace_back(OddsTile{kind.factors->block, kind.arity, node_of_.size(), {}});
    for (const Index i : which) tile.indices.push_back(kind.factors->indices[i]);
    for (std::size_t slot = 0; slot < kind.arity; ++slot) {
      for (const Index i : which) node_of_.push_back(kind.factors->members_of(i)[slot]);
    }
  }

  // The unit is as fine as the largest degree allows, and a message stays exact as a double.
  void choose_unit(std::int64_t own_largest_degree) {
    constexpr int kMostFractionBits = 44;
    const double largest_sum = kLargestLogOdds * context_.ranks.max(static_cast<double>(own_largest_degree));
    const int whole_bits = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(largest_sum)));
    unit_ = std::ldexp(1, -std::min(62 - whole_bits, kMostFractionBits));
  }

  std::int64_t fixed(double log_odds) const { return static_cast<std::int64_t>(log_odds * (1 / unit_)); }
  double real(std::int64_t log_odds) const { return static_cast<double>(log_odds) * unit_; }

  // Calls visit(id, edge) in the order of the edges. Ids go by block, factor and live slot.
  template <class Visit>
  void visit_edges(Visit visit) const {
    const std::vector<FactorBlock>& blocks = context_.problem.factors();
    std::vector<Id> first_ids{0};
    for (const FactorBlock& block : blocks)
      first_ids.push_back(first_ids.back() + block.scope.shape.count * block.scope.shape.greatest_arity);
    for (const OddsTile& tile : tiles_) {
      const Id width = blocks[tile.block].scope.shape.greatest_arity;
      for (std::size_t k = 0, count = tile.indices.size(); k < tile.edge_count(); ++k)
        visit(first_ids[tile.block] + tile.indices[k % count] * width + k / count, tile.first_edge + k);
    }
  }

  // Returns the largest change in the log-odds of a message.
  double update(const OddsTile& tile, const Step& step) {
    const std::size_t size = tile.edge_count();
    const std::size_t count = tile.indices.size();
    const Index* const nodes = &node_of_[tile.first_edge];
    std::int64_t* const messages = &messages_[tile.first_edge];
    const double power = step.power.value_or(1);
    in_.resize(size);
    out_.assign(size, NAN);
    for (std::size_t k = 0; k < size; ++k)
      in_[k] = graph_.is_certain(nodes[k]) ? log_odds_of(nodes[k]) : power * real(sums_[nodes[k]]) - real(messages[k]);
    to_odds(in_);
    try {
      context_.problem.factors()[tile.block].factor->sum_product(
          {{count, tile.arity, count, in_.data(), out_.data(), tile.indices.data()}});
    } catch (...) {
      context_.faults.threw(tile.block);
      return 0;
    }
    if (const auto bad = std::ranges::find_if(out_, [](double odds) { return !(odds >= 0); }); bad != out_.end()) {
      context_.faults.not_finite(tile.block, tile.indices[(bad - out_.begin()) % count]);
      return 0;
    }
    to_log_odds(out_);
    double largest_change = 0;
    for (std::size_t k = 0; k < size; ++k) {
      const double change = out_[k] - real(messages[k]);
      largest_change = std::max(largest_change, std::abs(change));
      messages[k] = fixed(out_[k] - (1 - step.size) * change);
    }
    return largest_change;
  }

  double log_odds_of(Index node) const {
    return !graph_.is_certain(node)     ? real(sums_[node])
           : graph_.beliefs[node] > 0.5 ? kLargestLogOdds
                                        : -kLargestLogOdds;
  }

  // Returns this rank's part of the entropy.
  std::uint64_t sum_messages() {
    std::ranges::fill(next_sums_, 0);
    for (std::size_t edge = 0; edge < messages_.size(); ++edge) next_sums_[node_of_[edge]] += messages_[edge];
    combine_sums();
    return update_beliefs();
  }

  void combine_sums() {
    const Timed timed(context_.profile, Phase::halo);
    sums_.swap(next_sums_);
    to_owners_.begin([&](Index copy, std::int64_t* sum) { *sum = sums_[copy]; });
    to_owners_.end([&](Index original, const std::int64_t* sum) { sums_[original] += *sum; });
    to_copies_.begin([&](Index original, std::int64_t* sum) { *sum = sums_[original]; });
    to_copies_.end([&](Index copy, const std::int64_t* sum) { sums_[copy] = *sum; });
  }

  // With the smaller odds q = 2^-|l| of a node's two values, its entropy is log2(1 + q) + |l| q / (1 + q) bits.
  std::uint64_t update_beliefs() {
    constexpr double kLeastAboveHalf = 0.5 + 0x1p-53;  // so that a belief rounds as its log-odds do
    in_.resize(graph_.owned);
    for (Index node = 0; node < graph_.owned; ++node) in_[node] = -std::abs(log_odds_of(node));
    to_odds(in_);
    out_.resize(graph_.owned);
    std::ranges::transform(in_, out_.begin(), [](double q) { return 1 + q; });
    to_log_odds(out_);
    std::uint64_t entropy = 0;
    for (Index node = 0; node < graph_.owned; ++node) {
      if (graph_.is_certain(node)) continue;
      const double rarer = in_[node] / (1 + in_[node]);
      graph_.beliefs[node] = sums_[node] > 0 ? std::max(1 - rarer, kLeastAboveHalf) : rarer;
      const double bits = out_[node] + std::abs(real(sums_[node])) * rarer;
      entropy += static_cast<std::uint64_t>(bits * (std::numbers::ln2 / Residuals::kEntropyUnit));
    }
    return entropy;
  }

  // The constraints that fail if each variable takes its likelier value.
  std::uint64_t count_violations() {
    std::uint64_t violations = 0;
    for (const OddsTile& tile : tiles_) {
      const Factor& factor = *context_.problem.factors()[tile.block].factor;
      in_.resize(tile.arity);
      out_.assign(tile.arity, 0);
      for (std::size_t i = 0, count = tile.indices.size(); i < count; ++i) {
        for (std::size_t slot = 0; slot < tile.arity; ++slot)
          in_[slot] = log_odds_of(node_of_[tile.first_edge + slot * count + i]) > 0 ? 1 : 0;
        try {
          const double violation = factor.violation({{tile.indices[i], tile.arity, 1, in_.data(), out_.data()}});
          violations += violation <= context_.rules.allowed_violation() ? 0 : 1;
        } catch (...) {
          context_.faults.threw(tile.block);
        }
      }
    }
    return violations;
  }

  Context& context_;
  LocalGraph graph_;
  std::vector<OddsTile> tiles_;
  std::vector<Index> node_of_;
  double unit_ = 1;
  std::vector<std::int64_t> messages_;
  std::vector<std::int64_t> sums_;
  std::vector<std::int64_t> next_sums_;
  Exchange<std::int64_t> to_owners_;
  Exchange<std::int64_t> to_copies_;
  std::vector<double> in_;  // scratch
  std::vector<double> out_;
};

// Messages saturate, and would then make different costs look alike. This leaves room for a few to add up.
constexpr double kLargestCost = 100;

bool has_too_large_cost(const FactorBlock& block, const LocalFactors& factors) {
  const auto cost = [&](Id index, double value) {
    const double radius = 0;
    return block.factor->cost({{index, 1, 1, &value, &radius}});
  };
  const bool is_unary_cost = block.abilities.soft && block.abilities.sums_products &&
                             block.scope.shape.greatest_arity == 1 && block.scope.shape.dimension == 1;
  return is_unary_cost &&
         std::ranges::any_of(factors.indices, [&](Id i) { return std::abs(cost(i, 1) - cost(i, 0)) > kLargestCost; });
}

}  // namespace

std::optional<std::string> obstacle_to_sum_product(const Context& context, const LocalGraph& graph) {
  const FactorGraph& problem = context.problem;
  std::vector<std::uint64_t> live(problem.factors().size());
  bool has_fraction = false;
  for (const LocalFactors& factors : graph.blocks) live[factors.block] = factors.size();
  for (Index node = 0; node < graph.owned; ++node)
    has_fraction = has_fraction || (graph.is_certain(node) && graph.beliefs[node] != 0 && graph.beliefs[node] != 1);
  context.ranks.sum(live);
  for (std::size_t k = 0; k < live.size(); ++k) {
    const FactorBlock& block = problem.factors()[k];
    if (problem.is_listed(k) && (live[k] == 0 || (block.abilities.sums_products && block.scope.shape.dimension == 1)))
      continue;
    return fmt::format("the {} factors of block '{}' cannot sum products", block.type.name, block.name);
  }
  if (context.ranks.any(has_fraction)) return "a variable is certain of a value other than 0 or 1";

  bool has_large_cost = false;
  context.ranks.together([&] {
    for (const LocalFactors& factors : graph.blocks)
      has_large_cost = has_large_cost || has_too_large_cost(problem.factors()[factors.block], factors);
  });
  if (context.ranks.any(has_large_cost))
    return fmt::format("a variable's cost is over {} in size; scale the costs down", kLargestCost);

  // Nothing else shows that the variables of a cost, or those in no factor, are 0 or 1.
  const auto other = std::ranges::find(problem.variables(), false, &VariableBlock::indicators);
  if (other != problem.variables().end())
    return fmt::format("the variables of block '{}' are not indicators", other->name);
  return std::nullopt;
}

std::unique_ptr<SumProduct> make_sum_product(Context& context, LocalGraph graph) {
  return std::make_unique<GeneralSumProduct>(context, std::move(graph));
}

}  // namespace triweight
