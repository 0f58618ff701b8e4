// The state of sum-product on an exact cover, and its one exchange. kernel.hpp has the mathematics.
#include <algorithm>
#include <utility>

#include "engine/base/keyed_table.hpp"
#include "engine/base/random.hpp"
#include "engine/base/thread_tuner.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/sum_product/cover/kernel.hpp"
#include "engine/iteration/sum_product/sum_product.hpp"
#include "partition/base/load_balancer.hpp"

namespace triweight {
namespace {

// The sets are in ascending order, and often have no gaps, which lets the loop run on vectors.
template <class Visit>
void for_each_set(std::span<const Index> sets, Visit visit) {
  if (const std::size_t first = sets.front(); sets.back() - first + 1 == sets.size()) {
    for (std::size_t i = 0; i < sets.size(); ++i) visit(i, first + i);
  } else {
    for (std::size_t i = 0; i < sets.size(); ++i) visit(i, sets[i]);
  }
}

class CoverSumProduct : public SumProduct {
 public:
  CoverSumProduct(const Context& context, const Layout& layout, std::shared_ptr<const search::Core> core)
      : context_(context),
        core_(std::move(core)),
        tiles_(*core_, layout, context.ranks),
        messages_{.beliefs = std::vector<float>(tiles_.members.size()),
                  .odds = std::vector<float>(tiles_.set_of_edge.size()),
                  .rivals = std::vector<float>(tiles_.set_of_edge.size(), 1),
                  .totals = std::vector<double>(tiles_.sets.size())},
        tuner_(tiles_.most_parts),
        workspaces_(tiles_.most_parts),
        odds_if_empty_{cover::kNoSet},
        exchange_(context.ranks, tiles_.shared_sets, Direction::to_originals) {
    for (const Index set : std::span(tiles_.sets).subspan(1))
      odds_if_empty_.push_back(core_->kinds[set] == search::Core::kExactlyOne ? cover::kOddsOfEmptySet : 1);
    for (cover::Workspace& own : workspaces_) own.sums.resize(tiles_.sets.size());
    for (Index position = 0; position < tiles_.members.size(); ++position) {
      const Index member = tiles_.members[position];
      if (member < core_->variable_count()) beliefs_by_node_.emplace_back(core_->nodes[member], position);
    }
    std::ranges::sort(beliefs_by_node_);
  }

  void start_afresh(std::uint64_t key) override {
    constexpr std::uint64_t kNoiseSteps = 256;
    constexpr float kNoiseStep = 0x1p-14F;
    const std::uint64_t salt = Random(context_.options.seed, Random::Purpose::start).bits(key);
    std::ranges::fill(messages_.beliefs, 0);
    std::ranges::fill(messages_.rivals, 1);
    tiles_.visit_members([&](Index member, std::size_t /*position*/, std::span<const Index> edges) {
      for (std::size_t k = 0; k < edges.size(); ++k) {
        const std::uint64_t noise = mix(mix(salt + member) + k) % kNoiseSteps;
        if (edges[k] != kAbsent) messages_.odds[edges[k]] = 1 + kNoiseStep * static_cast<float>(noise);
      }
    });
    sum_odds();
  }

  Residuals advance(const Step& step) override {
    if (context_.profile != nullptr) context_.profile->count_edge_updates(messages_.odds.size());
    const Timed timed(context_.profile, Phase::factors);
    const Stopwatch clock;
    form_totals([&](const cover::Share& share, cover::Workspace& own) {
      cover::update_clusters(tiles_, std::span(tiles_.all).subspan(share.tiles.begin, share.tiles.size()),
                             static_cast<float>(step.power.value_or(1)), messages_, own);
    });
    Residuals residuals;
    for (const cover::Workspace& own : std::span(workspaces_).first(tuner_.parts())) residuals.add(own.residuals);
    tuner_.note(clock.seconds());
    return residuals;
  }

  double score(const Progress& /*progress*/) const override { return HUGE_VAL; }  // only repair can tell

  void visit_nodes(const NodeVisitor& visit) override {
    for (const auto& [node, position] : beliefs_by_node_) visit(node, messages_.beliefs[position], 1);
  }

  void save(Snapshot& snapshot, const SettledNodes& /*settled*/) override {
    std::vector<Id> ids;
    std::vector<double> rows;
    visit_rows([&](Index member, std::span<float* const> row) {
      ids.push_back(member);
      for (const float* const value : row) rows.push_back(value == nullptr ? 1 : *value);
    });
    save_by_id(snapshot, kGroup, ids, rows, row_width(), context_.ranks);
  }

  void restore(Snapshot& snapshot) override {
    std::vector<Id> ids;
    visit_rows([&](Index member, std::span<float* const> /*row*/) { ids.push_back(member); });
    const std::vector<double> rows = load_by_id(snapshot, kGroup, ids, row_width(), context_.ranks);
    const auto is_in_range = [](double value) {
      return value >= 0 && value <= 2 * cover::kLargestOdds * cover::Tiles::kLargestSet;
    };
    if (context_.ranks.any(!std::ranges::all_of(rows, is_in_range))) throw snapshot.damage(kGroup, "is out of range");
    auto saved = rows.begin();
    visit_rows([&](Index /*member*/, std::span<float* const> row) {
      for (float* const value : row) {
        if (value != nullptr) *value = static_cast<float>(*saved);
        ++saved;
      }
    });
    sum_odds();
  }

  std::uint64_t digest() override {
    std::uint64_t sum = 0;
    visit_rows([&](Index member, std::span<float* const> row) {
      std::uint64_t hash = mix(member + 1);
      for (const float* const value : row) hash = absorb(hash, value == nullptr ? 1 : *value);
      sum += hash;
    });
    return sum;
  }

 private:
  std::size_t row_width() const { return 1 + 2 * tiles_.edges_per_member; }

  // The whole state, as a row for each member: its belief, and the odds and the rivals on each of its edges.
  // Null stands for an edge that it does not have.
  template <class Visit>
  void visit_rows(Visit visit) {
    std::vector<float*> row;
    tiles_.visit_members([&](Index member, std::size_t position, std::span<const Index> edges) {
      row = {&messages_.beliefs[position]};
      for (const Index edge : edges) {
        for (std::vector<float>* values : {&messages_.odds, &messages_.rivals})
          row.push_back(edge == kAbsent ? nullptr : &(*values)[edge]);
      }
      visit(member, std::span<float* const>(row));
    });
  }

  void sum_odds() {
    form_totals([&](const cover::Share& share, cover::Workspace& own) {
      for (std::size_t edge = share.edges.begin; edge < share.edges.end; ++edge)
        own.sums[tiles_.set_of_edge[edge]] += messages_.odds[edge];
    });
  }

  // Calls add_odds(share, its thread's workspace) for each share, and then adds up their sums, which is exact.
  template <class AddOdds>
  void form_totals(const AddOdds& add_odds) {
    const std::size_t parts = tuner_.parts();
    const auto at_work = std::span(workspaces_).first(parts);
    balancer_.run({0, tiles_.shares.size()}, parts, [&](std::size_t part, Range shares) {
      cover::Workspace& own = workspaces_[part];
      own.residuals = {};
      std::fill_n(own.sums.data(), tiles_.common_sets.end, 0);
      for (const cover::Share& share : std::span(tiles_.shares).subspan(shares.begin, shares.size())) {
        std::fill_n(own.sums.data() + share.private_sets.begin, share.private_sets.size(), 0);
        add_odds(share, own);
        add_sums(share.private_sets, {&own, 1});
      }
    });
    const Timed timed(context_.profile, Phase::halo);
    for_each_part(parts, [&](std::size_t part) { add_sums(tiles_.common_sets.part(part, parts), at_work); });
    add_other_ranks();
  }

  void add_sums(Range sets, std::span<const cover::Workspace> workspaces) {
    double* const totals = messages_.totals.data();
    const double* so_far = odds_if_empty_.data();
    for (const cover::Workspace& from : workspaces) {
      const double* const sums = from.sums.data();
      for (std::size_t set = sets.begin; set < sets.end; ++set) totals[set] = so_far[set] + sums[set];
      so_far = totals;
    }
  }

  // Each rank sends its sum for a shared set to all others that share it, so no second exchange need bring the total.
  void add_other_ranks() {
    const std::vector<Halo::Neighbour>& neighbours = tiles_.shared_sets.neighbours;
    double* const totals = messages_.totals.data();
    const double* const if_empty = odds_if_empty_.data();
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      double* const out = exchange_.room(k);
      for_each_set(neighbours[k].copies, [=](std::size_t i, std::size_t set) { out[i] = totals[set] - if_empty[set]; });
      exchange_.posted(k, neighbours[k].copies.size());
    }
    exchange_.begin();
    exchange_.end();
    for (std::size_t k = 0; k < neighbours.size(); ++k) {
      const double* const in = exchange_.received(k).data();
      for_each_set(neighbours[k].originals, [=](std::size_t i, std::size_t set) { totals[set] += in[i]; });
    }
  }

  const Context& context_;
  std::shared_ptr<const search::Core> core_;
  cover::Tiles tiles_;
  cover::Messages messages_;
  ThreadTuner tuner_;
  LoadBalancer balancer_;
  std::vector<cover::Workspace> workspaces_;           // by part
  std::vector<std::pair<Id, Index>> beliefs_by_node_;  // their positions, sorted so that visitors write in order
  std::vector<double> odds_if_empty_;
  Exchange<double> exchange_;
};

}  // namespace

bool suits_cover_sum_product(const search::Core& core) {
  const auto has_steps_up_to = [](const std::vector<Index>& starts, std::size_t most) {
    return std::ranges::adjacent_find(starts, [&](Index a, Index b) { return b - a > most; }) == starts.end();
  };
  return core.is_cover() && has_steps_up_to(core.member_starts, cover::Tiles::kLargestSet) &&
         has_steps_up_to(core.set_starts, cover::Tiles::kMostSetsOfVariable);
}

std::unique_ptr<SumProduct> make_cover_sum_product(const Context& context, const Layout& layout,
                                                   std::shared_ptr<const search::Core> core) {
  return std::make_unique<CoverSumProduct>(context, layout, std::move(core));
}

}  // namespace triweight
