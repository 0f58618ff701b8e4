#include "engine/iteration/three_weight/listed_factors.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

// One component of one edge.
struct Address {
  auto order() const { return std::tie(block, factor, slot); }

  Id factor;
  Index block;
  Index slot;
  Index node;
  Index mailbox;
};

// The same in a third of the room. The tile is kAbsent for an edge of another rank's factor.
struct ShortAddress {
  Index tile;
  Index mailbox;
};

}  // namespace

ListedFactors::ListedFactors(Context& context, TileRunners& runners, LocalGraph graph)
    : context_(context),
      runners_(runners),
      has_point_sets_(context.problem.has_near_pairs()),
      graph_(std::move(graph)),
      beliefs_out_(context.ranks, graph_.halo, Direction::to_copies),
      sums_(2 * std::size_t{graph_.owned}) {
  std::fill_n(sums_.data(), 2 * std::size_t{graph_.owned}, 0);
  lay_out_tiles();
  graph_.blocks.clear();
  assign_mailboxes();
  is_contested_.resize(graph_.size());
  sent_standard_.assign(tiles_.size(), true);
}

// What presolve made certain stands, whatever the snapshot says.
void ListedFactors::restore(const SavedNodes& nodes) {
  for (Index node = 0; node < graph_.owned; ++node) {
    if (graph_.is_certain(node)) continue;
    graph_.beliefs[node] = nodes.beliefs.of(graph_.nodes[node]);
    graph_.weight_sums[node] = nodes.weight_sums.of(graph_.nodes[node]);
  }
}

void ListedFactors::restore_disagreements(const Layout& layout, const Snapshot& snapshot) {
  struct Place {
    Index tile = kAbsent;
    Index column = 0;
  };
  const FactorGraph& problem = context_.problem;
  std::vector<std::vector<Place>> places(problem.factors().size());  // by block and position
  for (std::size_t block = 0; block < places.size(); ++block)
    places[block].resize(problem.is_listed(block) ? layout.factors(block).size() : 0);
  for (Index number = 0; number < tiles_.size(); ++number) {
    const Tile& tile = tiles_[number];
    for (Index i = 0; i < tile.count; ++i)
      places[tile.block][layout.factors(tile.block).position(tile.ids[i])] = {number, i};
  }
  for (std::size_t block = 0; block < places.size(); ++block) {
    if (!problem.is_listed(block)) continue;
    const std::size_t dimension = problem.factors()[block].scope.shape.dimension;
    read_disagreements(context_, layout, snapshot, block, [&](const Disagreement& row) {
      const Place place = places[block][layout.factors(block).position(row.major)];
      if (place.tile == kAbsent || row.minor >= tiles_[place.tile].arity) return false;
      const Tile& tile = tiles_[place.tile];
      for (std::size_t axis = 0; axis < dimension; ++axis)
        tile.u[(row.minor * dimension + axis) * tile.stride + place.column] = row.u[axis];
      return true;
    });
  }
}

void ListedFactors::forget_messages() {
  mailboxes_.forget();
  sums_.forget();
  sent_standard_.assign(tiles_.size(), false);
  are_weight_sums_stale_ = true;
}

void ListedFactors::restart(const NewBelief& new_belief) {
  std::fill_n(u_.data(), u_size_, kernels::kReset);
  are_weight_sums_stale_ = are_marks_stale_ = true;
  for (Index node = 0; node < graph_.owned; ++node) {
    if (graph_.is_certain(node)) continue;
    graph_.beliefs[node] = new_belief(graph_.nodes[node], graph_.beliefs[node]);
    graph_.weight_sums[node] = 1;
  }
}

void ListedFactors::lay_out_tiles() {
  constexpr std::size_t kPerCacheLine = 8;
  const std::vector<FactorClass> classes = classify_factors(graph_);
  std::size_t factor_count = 0;
  std::size_t member_count = 0;
  std::size_t u_count = classes.size() * kPerCacheLine;
  for (const LocalFactors& factors : graph_.blocks) {
    const std::size_t dimension = context_.problem.factors()[factors.block].scope.shape.dimension;
    factor_count += factors.size();
    member_count += factors.members.size();
    u_count += factors.members.size() * dimension;
    while (factors.size() > 0 && axes_.size() < dimension) axes_.push_back(graph_.beliefs.data() + axes_.size());
  }
  indices_.resize(factor_count);
  members_.resize(member_count);
  u_ = LargeArray<double>(to_index(u_count));
  std::fill_n(u_.data(), u_count, kernels::kReset);

  Id* index = indices_.data();
  Index* member = members_.data();
  for (const FactorClass& kind : classes) {
    const FactorBlock& block = context_.problem.factors()[kind.factors->block];
    const std::size_t rows = kind.arity * block.scope.shape.dimension;
    const std::size_t most = factors_per_batch(block, kind.arity);
    u_size_ = (u_size_ + kPerCacheLine - 1) / kPerCacheLine * kPerCacheLine;  // no vector then spans two cache lines
    for (std::size_t done = 0; done < kind.which.size(); done += most) {
      const auto which = std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done));
      tiles_.push_back({kind.factors->block, which.size(), kind.arity, which.size(), index, member, &u_[u_size_]});
      for (const Index factor : which) *index++ = kind.factors->indices[factor];
      for (std::size_t slot = 0; slot < kind.arity; ++slot) {
        for (const Index factor : which) *member++ = kind.factors->members_of(factor)[slot];
      }
      u_size_ += rows * which.size();
    }
    if (kind.boundary) boundary_tiles_ = tiles_.size();
  }
}

// Calls visit(tile number, slot, column, node, mailbox) for each component of each edge.
template <class Visit>
void ListedFactors::for_each_mailbox(Visit visit) const {
  for (Index number = 0; number < tiles_.size(); ++number) {
    const Tile& tile = tiles_[number];
    const std::size_t dimension = context_.problem.factors()[tile.block].scope.shape.dimension;
    auto mailbox = static_cast<Index>(first_mailbox(tile));
    for (Index slot = 0; slot < tile.arity; ++slot) {
      for (Index axis = 0; axis < dimension; ++axis) {
        for (std::size_t i = 0; i < tile.count; ++i)
          visit(number, slot, i, tile.members[slot * tile.stride + i] + axis, mailbox++);
      }
    }
  }
}

void ListedFactors::assign_mailboxes() {
  const Counterparts counterparts(graph_.halo, graph_.size());
  Parcels<Address> away;
  Parcels<Index> copies;
  for_each_mailbox([&](Index tile, Index slot, std::size_t i, Index node, Index mailbox) {
    if (node < graph_.owned) return;
    const Counterparts::Place place = counterparts.of(node).front();
    const int owner = graph_.halo.neighbours[place.neighbour].rank;
    away[owner].push_back({tiles_[tile].ids[i], static_cast<Index>(tiles_[tile].block), slot, place.position, mailbox});
    copies[owner].push_back(mailbox);
  });

  Parcels<Address> arrived = context_.ranks.deliver(std::move(away));
  std::vector<Address> foreign;  // in the order of their mailboxes
  Parcels<Index> originals;
  for (const Halo::Neighbour& neighbour : graph_.halo.neighbours) {
    std::vector<Index>& boxes = originals[neighbour.rank];
    for (Address address : arrived[neighbour.rank]) {
      address.node = neighbour.originals[address.node];
      address.mailbox = boxes.emplace_back(to_index(u_size_ + foreign.size()));
      foreign.push_back(address);
    }
  }
  std::vector<Index> starts;
  std::vector<ShortAddress> by_node;
  fill_buckets(graph_.owned, starts, by_node, [&](auto put) {
    for_each_mailbox([&](Index tile, Index /*slot*/, std::size_t /*i*/, Index node, Index mailbox) {
      if (node < graph_.owned) put(node, {tile, mailbox});
    });
    for (const Address& address : foreign) put(address.node, {kAbsent, address.mailbox});
  });
  const auto in_full = [&](ShortAddress address) -> Address {
    if (address.tile == kAbsent) return foreign[address.mailbox - u_size_];
    const Tile& tile = tiles_[address.tile];
    const auto offset = static_cast<Index>(address.mailbox - first_mailbox(tile));
    // A factor's edges are all here or all elsewhere, so its rows may stand in for its slots.
    const auto row = offset / static_cast<Index>(tile.count);
    return {tile.ids[offset - row * tile.count], static_cast<Index>(tile.block), row, 0, address.mailbox};
  };
  std::vector<Index> sorted;
  sorted.reserve(by_node.size());
  std::vector<Address> of_node;
  for (Index node = 0; node < graph_.owned; ++node) {
    of_node.resize(starts[node + 1] - starts[node]);
    std::ranges::transform(std::span(by_node).subspan(starts[node], of_node.size()), of_node.begin(), in_full);
    std::ranges::sort(of_node, {}, &Address::order);
    for (const Address& address : of_node) sorted.push_back(address.mailbox);
  }
  by_node = std::vector<ShortAddress>();
  mailboxes_ = {u_size_ + foreign.size(), std::move(starts), std::move(sorted)};
  for (Tile& tile : tiles_) tile.move = &mailboxes_.move(first_mailbox(tile));
  mail_ = Halo::matched(std::move(originals), std::move(copies));
  messages_out_ = {context_.ranks, mail_, Direction::to_originals};
}

kernels::Nodes ListedFactors::nodes() const {
  return {axes_, graph_.weight_sums.data(), graph_.radii.empty() ? nullptr : graph_.radii.data()};
}

void ListedFactors::begin_sharing_beliefs() {
  const Timed timed(context_.profile, Phase::halo);
  beliefs_out_.begin([&](Index node, Belief* belief) {
    *belief = {as_shared(graph_.beliefs[node]), graph_.weight_sums[node]};
  });
}

void ListedFactors::end_sharing_beliefs() {
  const Timed timed(context_.profile, Phase::halo);
  beliefs_out_.end([&](Index node, const Belief* belief) {
    graph_.beliefs[node] = belief->value;
    graph_.weight_sums[node] = belief->weight_sum;
  });
}

// Tiles that touch no other rank's nodes run while the two exchanges are under way, half of them during each.
void ListedFactors::update_edges() {
  if (tiles_.empty() && graph_.size() == 0) return;  // as in a packing, where a small iteration would notice the cost
  const Timed timed(context_.profile, Phase::halo);
  const std::size_t half = (boundary_tiles_ + tiles_.size()) / 2;
  begin_sharing_beliefs();
  if (std::exchange(are_marks_stale_, false)) mark_contested_tiles(0, graph_.owned, tiles_.size());
  run_tiles(boundary_tiles_, half);
  end_sharing_beliefs();
  mark_contested_tiles(graph_.owned, graph_.size(), boundary_tiles_);
  run_tiles(0, boundary_tiles_);
  messages_out_.begin([&](Index box, Message* message) { *message = {mailboxes_.move(box), mailboxes_.weight(box)}; });
  run_tiles(half, tiles_.size());
  messages_out_.end([&](Index box, const Message* message) {
    mailboxes_.move(box) = message->move;
    if (mailboxes_.weight(box) != message->weight) post_weights(box, {&message->weight, 1});
  });
  sum_mailboxes();
}

// Marks the tiles before `last_tile` again, if any of these nodes has become contested or has ceased to be.
void ListedFactors::mark_contested_tiles(Index first_node, Index last_node, std::size_t last_tile) {
  const Timed timed(context_.profile, Phase::factors);
  const auto weight_sums = std::span(graph_.weight_sums).subspan(first_node, last_node - first_node);
  if (!kernels::mark_contested(weight_sums, is_contested_.data() + first_node)) return;
  const auto mark = [&](std::size_t number) {
    Tile& tile = tiles_[number];
    tile.is_contested = std::all_of(tile.members, tile.members + tile.arity * tile.count,
                                    [&](Index node) { return is_contested_[node]; });
  };
  parallel_for(last_tile, mark, Tile::kWidth);
}

// Blocks differ in cost, so the threads take short stretches of tiles in turn.
void ListedFactors::run_tiles(std::size_t first_tile, std::size_t last_tile) {
  constexpr std::size_t kTilesPerStretch = 8;
  constexpr std::size_t kTilesBetweenPolls = 128;
  if (first_tile == last_tile) return;
  const Timed timed(context_.profile, Phase::factors);
  const std::size_t end = last_tile < tiles_.size() ? first_mailbox(tiles_[last_tile]) : u_size_;
  const std::size_t parts = parts_for(end - first_mailbox(tiles_[first_tile]));
  const auto is_shared_out = [&](std::size_t tile) {
    return parts > 1 && context_.problem.factors()[tiles_[tile].block].abilities.thread_safe;
  };
  for_each_part(parts, [&](std::size_t part) {
    for (std::size_t tile = first_tile; tile < last_tile; ++tile) {
      if (part == (is_shared_out(tile) ? tile / kTilesPerStretch % parts : 0)) run_tile(tile, runners_[part]);
      if (part == 0 && (tile + 1) % kTilesBetweenPolls == 0) context_.ranks.make_progress();
    }
  });
}

// Also puts the weights in their mailboxes. The kernel writes the moves there itself.
void ListedFactors::run_tile(std::size_t tile, TileRunner& runner) {
  const kernels::Edges& edges = runner.update_edges(tiles_[tile], nodes());
  const bool is_standard = runner.sent_standard_weights();
  if (std::exchange(sent_standard_[tile], is_standard) && is_standard) return;
  const std::size_t first = first_mailbox(tiles_[tile]);
  if (edges.dimension == 1) return post_weights(first, {edges.weight_right, edges.arity * edges.count});
  for (std::size_t row = 0; row < edges.arity * edges.dimension; ++row) {
    const double* const weights = edges.weight_right + row / edges.dimension * edges.count;
    post_weights(first + row * edges.count, {weights, edges.count});
  }
}

void ListedFactors::post_weights(std::size_t first_box, std::span<const double> weights) {
  if (mailboxes_.set_weights(first_box, weights) && !are_weight_sums_stale_) are_weight_sums_stale_ = true;
}

void ListedFactors::sum_mailboxes() {
  const Timed timed(context_.profile, Phase::concur);
  const kernels::Sums totals = sums();
  mailboxes_.sum_moves(totals.row(1));
  if (are_weight_sums_stale_.exchange(false) || has_point_sets_) {  // point sets overwrite the sums
    mailboxes_.sum_weights(totals.row(0));
    has_certain_mail_ = std::count(totals.row(0), totals.row(1), kCertain) > 0;
    are_marks_stale_ = true;
  }
  if (!has_certain_mail_) return;
  for (Index node = 0; node < graph_.owned; ++node) {
    if (totals.row(0)[node] != kCertain) continue;
    const auto [least, greatest] = mailboxes_.certain_range(node);
    if (context_.rules.is_clash(greatest - least, std::abs(least))) context_.faults.clash(graph_.nodes[node]);
    totals.row(1)[node] = least;
  }
}

void ListedFactors::update_nodes() {
  if (graph_.owned == 0) return;
  const Timed timed(context_.profile, Phase::concur);
  double* const beliefs = graph_.beliefs.data();
  const std::size_t parts = parts_for(graph_.owned);
  for_each_part(parts, [&](std::size_t part) {
    const Range range = Range{0, graph_.owned}.part(part, parts);
    const kernels::Sums some{static_cast<Index>(range.begin), range.size(), 1, graph_.owned, &sums_[range.begin]};
    runners_[part].record(
        kernels::update_nodes(some, {&beliefs, 1}, graph_.weight_sums.data(), {}, context_.rules.tolerance));
  });
}

void ListedFactors::visit_factors(const FactorVisitor& visit) {
  begin_sharing_beliefs();
  end_sharing_beliefs();
  for (const Tile& tile : tiles_) runners_[0].visit(tile, nodes(), visit);
}

void ListedFactors::visit_nodes(const NodeVisitor& visit) const {
  for (Index node = 0; node < graph_.owned; ++node) {
    if (has_point_sets_ && context_.problem.is_point_set(context_.problem.block_of(graph_.nodes[node])))
      continue;  // its point set reports it
    visit(graph_.nodes[node], graph_.beliefs[node], graph_.weight_sums[node]);
  }
}

}  // namespace triweight
