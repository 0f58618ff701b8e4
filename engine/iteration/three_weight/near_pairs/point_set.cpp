#include "engine/iteration/three_weight/near_pairs/point_set.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "engine/base/memory.hpp"
#include "engine/iteration/three_weight/near_pairs/cell_shifting.hpp"

namespace triweight {
namespace {

using kernels::kTallyWidth;

constexpr double kLongestMovePerReach = 8;  // sets the range of the fixed-point sums

std::vector<std::size_t> blocks_on(const FactorGraph& problem, std::size_t variable_block, Scope::Kind kind) {
  std::vector<std::size_t> blocks;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    const Scope& scope = problem.factors()[block].scope;
    if (scope.kind == kind && scope.variable_block == variable_block && !problem.is_listed(block))
      blocks.push_back(block);
  }
  return blocks;
}

std::vector<AttachedFactors> attached_to(const FactorGraph& problem, std::size_t variable_block) {
  std::vector<AttachedFactors> attached;
  for (const std::size_t block : blocks_on(problem, variable_block, Scope::Kind::each))
    attached.emplace_back(block, problem.variables()[variable_block].dimension);
  return attached;
}

}  // namespace

PointSet::PointSet(Context& context, const Layout& layout, TileRunners& runners, std::size_t block,
                   const LocalGraph& graph)
    : context_(context),
      layout_(layout),
      runners_(runners),
      block_(block),
      variables_(context.problem.variables()[block]),
      pair_blocks_(blocks_on(context.problem, block, Scope::Kind::near_pairs)),
      attached_(attached_to(context.problem, block)),
      points_(variables_.dimension, variables_.period),
      anchors_(variables_.dimension),
      tallies_(variables_.dimension / kTallyWidth + 1) {
  workspaces_.for_each([&](Workspace& own) { own.sums.resize(tallies_.size() * kTallyWidth * Tile::kWidth); });
  const Owners& homes = layout.variables(block);
  points_.owned = homes.size();
  points_.ids.resize(homes.size());
  for (std::vector<double>& row : points_.rows) row.resize(homes.size());
  for (Index point = 0; point < homes.size(); ++point) {
    const auto node = static_cast<Index>(layout.first_position(block) + point * variables_.dimension);
    points_.ids[point] = homes.item(point);
    for (std::size_t axis = 0; axis < variables_.dimension; ++axis)
      points_.rows[axis][point] = graph.beliefs[node + axis];
    points_.weight_sums()[point] = graph.weight_sums[node];
    points_.radii()[point] = graph.radius(node);
  }
  for (const std::size_t pairs : pair_blocks_) lists_.emplace_back(pairs, variables_.dimension);
  const auto is_safe = [&](std::size_t factors) { return context.problem.factors()[factors].abilities.thread_safe; };
  is_thread_safe_ =
      std::ranges::all_of(pair_blocks_, is_safe) && std::ranges::all_of(attached_, is_safe, &AttachedFactors::block);
  measure_reach();
  for (const Extent& extent : box_around(points_, context.ranks))
    scales_.width = std::max(scales_.width, extent.high - extent.low);
  connect({});
}

void PointSet::measure_reach() {
  for (const double radius : points_.radii()) largest_radius_ = std::max(largest_radius_, radius);
  largest_radius_ = context_.ranks.max(largest_radius_);
  constexpr double kSteps = 1 << 20;  // the radii are summed as integers, so that the mean is the same on any partition
  std::uint64_t total = 0;
  for (const double radius : points_.radii()) total += radius > 0 ? std::llround(radius / largest_radius_ * kSteps) : 0;
  const auto count = static_cast<double>(std::max<Id>(variables_.count, 1));
  const double mean_radius = static_cast<double>(context_.ranks.sum(total)) / kSteps / count * largest_radius_;

  double longest = 0x1p-900;  // keeps the scale finite if nothing has any reach
  for (const std::size_t block : pair_blocks_) {
    const Reach reach = context_.problem.factors()[block].abilities.reach.value_or(Reach{});
    longest = std::max(longest, reach.between(largest_radius_, largest_radius_));
    scales_.reach = std::max(scales_.reach, reach.between(mean_radius, mean_radius));
  }
  skin_ = Skin(context_.rules.three_weights ? scales_.reach : HUGE_VAL);
  scale_ = std::ldexp(kernels::kLargestFixed, -1 - std::ilogb(kLongestMovePerReach * longest));
  if (context_.rules.three_weights) return;

  const auto bytes_per_pair = static_cast<double>(pair_blocks_.size() * (12 + 16 * variables_.dimension));
  require_memory(context_.ranks, count * count * bytes_per_pair,
                 fmt::format("with one weight, all pairs of the {} '{}' have an opinion, and they", variables_.count,
                             variables_.name));
}

Reach PointSet::reach_of(std::size_t list, Growth growth, double skin) const {
  const Reach reach = context_.problem.factors()[pair_blocks_[list]].abilities.reach.value_or(Reach{});
  return {reach.between(growth.margin, growth.margin) + skin, reach.per_radius * growth.swell};
}

Reach PointSet::widest_reach(Growth growth, double skin) const {
  Reach widest;
  for (std::size_t list = 0; list < lists_.size(); ++list) {
    const Reach reach = reach_of(list, growth, skin);
    widest = {std::max(widest.base, reach.base), std::max(widest.per_radius, reach.per_radius)};
  }
  return widest;
}

void PointSet::link_to(const LocalGraph& listed) {
  for (Index node = 0; node < listed.owned; ++node) {
    const Id offset = listed.nodes[node] - variables_.first_node;
    if (offset >= variables_.count * variables_.dimension || offset % variables_.dimension != 0) continue;
    home_nodes_[listed.nodes[node]] = node;
  }
  has_links_ = context_.ranks.any(!home_nodes_.empty());
  if (!has_links_) return;
  points_.rows.emplace_back(points_.owned);
  for (const auto& entry : home_nodes_)
    points_.linked()[(entry.first - variables_.first_node) / variables_.dimension - points_.ids.front()] = 1;
}

// What presolve made certain stands, whatever the snapshot says.
void PointSet::restore(const SavedNodes& nodes, const NodeValues& velocities) {
  for (Index point = 0; point < points_.owned; ++point) {
    if (points_.weight_sums()[point] == kCertain) continue;
    const Id node = variables_.first_node + points_.ids[point] * variables_.dimension;
    points_.weight_sums()[point] = nodes.weight_sums.of(node);
    for (std::size_t axis = 0; axis < points_.dimension; ++axis) {
      points_.rows[axis][point] = nodes.beliefs.of(node + axis);
      points_.velocity(axis)[point] = velocities.of(node + axis);
    }
  }
}

// A pair's second point may be at home elsewhere. It then becomes a ghost, which the first exchange fills in.
void PointSet::restore_disagreements(const Snapshot& snapshot) {
  const Owners& homes = layout_.variables(block_);
  for (AttachedFactors& attached : attached_) {
    read_disagreements(context_, layout_, snapshot, attached.block(), [&](const Disagreement& row) {
      attached.add(homes.position(row.major), row.u);
      return true;
    });
  }
  std::vector<HaloRequest> requests;
  std::vector<double> ghost(1 + points_.ghost_rows());
  const auto place_of = [&](Id point) {
    if (homes.is_mine(point)) return homes.position(point);
    requests.push_back({point, homes.owner(point), points_.size()});
    ghost[0] = static_cast<double>(point);
    points_.append(ghost.data(), points_.ghost_rows());
    return requests.back().copy;
  };
  for (std::size_t list = 0; list < lists_.size(); ++list) {
    read_disagreements(context_, layout_, snapshot, pair_blocks_[list], [&](const Disagreement& row) {
      const Index first = place_of(row.major);
      lists_[list].add_live({first, place_of(row.minor)}, row.u);
      return true;
    });
  }
  connect(Halo::request(context_.ranks, requests, [&](Id point) { return homes.position(point); }));
  for (AttachedFactors& attached : attached_)
    attached.relist(context_, points_, {}, 0);  // for a visit before any iteration
}

void PointSet::restart(const NewBelief& new_belief) {
  for (PairList& list : lists_) list.clear();
  for (AttachedFactors& attached : attached_) attached.clear();
  for (Index point = 0; point < points_.owned; ++point) {
    const Id node = variables_.first_node + points_.ids[point] * variables_.dimension;
    const bool is_certain = points_.weight_sums()[point] == kCertain;
    if (!is_certain) points_.weight_sums()[point] = 1;
    for (std::size_t axis = 0; axis < points_.dimension; ++axis) {
      if (!is_certain) points_.rows[axis][point] = new_belief(node + axis, points_.rows[axis][point]);
      points_.velocity(axis)[point] = 0;
    }
  }
  skin_.note_restart();
}

// A point that is certain cannot move with the others.
bool PointSet::even_out() {
  const auto owned = std::span(points_.weight_sums()).first(points_.owned);
  if (context_.ranks.any(std::ranges::find(owned, kCertain) != owned.end()) ||
      !shift_cells(points_, widest_reach({}, 0), largest_radius_, context_.ranks))
    return false;
  restart([](Id /*node*/, double belief) { return belief; });
  return true;
}

kernels::Nodes PointSet::nodes() {
  return {
      {axes_.data(), axes_.size()}, points_.weight_sums().data(), variables_.radius ? points_.radii().data() : nullptr};
}

void PointSet::begin_sharing_beliefs() {
  beliefs_out_.begin([&](Index point, double* values) {
    for (std::size_t axis = 0; axis < points_.dimension; ++axis) values[axis] = as_shared(points_.rows[axis][point]);
    values[points_.dimension] = points_.weight_sums()[point];
  });
}

void PointSet::end_sharing_beliefs() {
  beliefs_out_.end([&](Index ghost, const double* values) {
    for (std::size_t row = 0; row <= points_.dimension; ++row) points_.rows[row][ghost] = values[row];
  });
}

Residuals PointSet::advance(const Step& step, const kernels::Sums& listed_sums) {
  keep_lists_valid(step);
  const Timed timed(context_.profile, Phase::halo);
  const std::size_t dimension = points_.dimension;
  sums_from_home_.begin([&](Index node, double* values) {
    values[0] = listed_sums.row(0)[node];
    std::copy_n(listed_sums.row(1) + node, dimension, values + 1);
  });
  sums_from_home_.end([&](Index link, const double* values) {
    std::copy_n(values, dimension + 1, &link_sums_[link * (dimension + 1)]);
  });
  exchange_and_sweep(step);
  totals_to_home_.begin(
      [&](Index link, double* values) { std::copy_n(&link_sums_[link * (dimension + 1)], dimension + 1, values); });
  totals_to_home_.end([&](Index node, const double* values) {
    std::fill_n(listed_sums.row(0) + node, dimension, values[0]);
    std::copy_n(values + 1, dimension, listed_sums.row(1) + node);
  });
  return measure_drift(step);
}

// No pair beyond its reach has a violation. A factor that throws will do so again in the iteration, which reports it.
bool PointSet::satisfies_its_factors() {
  if (skin_.is_stale() && skin_.calls_for_new_lists()) make_lists();
  begin_sharing_beliefs();
  end_sharing_beliefs();
  const Timed timed(context_.profile, Phase::verify);
  places_.update(points_, {points_.owned, points_.size()});
  const std::size_t dimension = points_.dimension;
  std::vector<double> centres(2 * dimension);
  const auto holds = [&](std::size_t block, Id index, std::span<const Index> members) {
    std::array<double, 2> radii{};
    for (std::size_t slot = 0; slot < members.size(); ++slot) {
      radii[slot] = points_.radii()[members[slot]];
      for (std::size_t axis = 0; axis < dimension; ++axis) {
        double& value = centres[slot * dimension + axis] = points_.rows[axis][members[slot]];
        if (slot > 0 && !points_.period.empty()) value -= whole_periods(value - centres[axis], points_.period[axis]);
      }
    }
    try {
      const Factor& factor = *context_.problem.factors()[block].factor;
      return factor.violation({{index, members.size(), dimension, centres.data(), radii.data()}}) <= 0;
    } catch (...) {
      return false;
    }
  };
  bool do_all_hold = std::ranges::all_of(attached_, [&](const AttachedFactors& attached) {
    return std::ranges::all_of(attached.listed(), [&](Index point) {
      return holds(attached.block(), points_.ids[point], {&point, 1});
    });
  });
  for (std::size_t list = 0; list < lists_.size() && do_all_hold; ++list) {
    do_all_hold = lists_[list].all_within(places_, reach_of(list, {}, 0), [&](Pair pair) {
      return holds(pair_blocks_[list], pair_index(points_.ids[pair.first], points_.ids[pair.second]),
                   std::array{pair.first, pair.second});
    });
  }
  return !context_.ranks.any(!do_all_hold);
}

void PointSet::visit_factors(const FactorVisitor& visit) {
  begin_sharing_beliefs();
  end_sharing_beliefs();
  const auto visit_tile = [&](const Tile& tile) { runners_[0].visit(tile, nodes(), visit); };
  for (PairList& list : lists_) list.visit_live(points_, visit_tile);
  for (AttachedFactors& attached : attached_) {
    for (std::size_t number = 0; number < attached.tile_count(); ++number)
      visit_tile(attached.load(number, points_, workspaces_[0].attached));
  }
}

void PointSet::visit_velocities(const std::function<void(Id, double)>& visit) {
  for (Index point = 0; point < points_.owned; ++point) {
    const Id node = variables_.first_node + points_.ids[point] * variables_.dimension;
    for (std::size_t axis = 0; axis < points_.dimension; ++axis) visit(node + axis, points_.velocity(axis)[point]);
  }
}

void PointSet::visit_nodes(const NodeVisitor& visit) {
  for (Index point = 0; point < points_.owned; ++point) {
    const Id node = variables_.first_node + points_.ids[point] * variables_.dimension;
    for (std::size_t axis = 0; axis < points_.dimension; ++axis) {
      visit(node + axis, points_.rows[axis][point], points_.weight_sums()[point]);
    }
  }
}

}  // namespace triweight
