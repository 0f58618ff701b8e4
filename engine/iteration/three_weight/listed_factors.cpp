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
  Index* mailbox;  // where to note the mailbox that it gets
};

}  // namespace

ListedFactors::ListedFactors(Context& context, TileRunner& runner, LocalGraph graph)
    : context_(context),
      runner_(runner),
      graph_(std::move(graph)),
      beliefs_out_(context.ranks, graph_.halo, Direction::to_copies),
      sums_(2 * std::size_t{graph_.owned}) {
  lay_out_tiles();
  graph_.blocks.clear();
  assign_mailboxes();
}

// What presolve made certain stands, whatever the snapshot says.
void ListedFactors::restore(const SavedNodes& nodes) {
  for (Index node = 0; node < graph_.owned; ++node) {
    if (graph_.is_certain(node)) continue;
    graph_.beliefs[node] = nodes.beliefs.of(graph_.nodes[node]);
    graph_.weight_sums[node] = nodes.weight_sums.of(graph_.nodes[node]);
  }
}

void ListedFactors::restore(Disagreements& u) {
  for (const Tile& tile : tiles_) {
    const std::size_t dimension = context_.problem.factors()[tile.block].scope.shape.dimension;
    for (std::size_t i = 0; i < tile.count; ++i) {
      for (const Disagreements::Row& row : u.take(tile.block, tile.ids[i], tile.arity)) {
        for (std::size_t axis = 0; axis < dimension; ++axis)
          tile.u[(row.minor * dimension + axis) * tile.stride + i] = row.u[axis];
      }
    }
  }
}

void ListedFactors::restart(const NewBelief& new_belief) {
  std::ranges::fill(u_, kernels::kReset);
  for (Index node = 0; node < graph_.owned; ++node) {
    if (graph_.is_certain(node)) continue;
    graph_.beliefs[node] = new_belief(graph_.nodes[node], graph_.beliefs[node]);
    graph_.weight_sums[node] = 1;
  }
}

void ListedFactors::lay_out_tiles() {
  std::size_t factor_count = 0;
  std::size_t member_count = 0;
  std::size_t u_count = 0;
  for (const LocalFactors& factors : graph_.blocks) {
    const std::size_t dimension = context_.problem.factors()[factors.block].scope.shape.dimension;
    factor_count += factors.size();
    member_count += factors.members.size();
    u_count += factors.members.size() * dimension;
    while (factors.size() > 0 && axes_.size() < dimension) axes_.push_back(graph_.beliefs.data() + axes_.size());
  }
  indices_.resize(factor_count);
  members_.resize(member_count);
  u_.assign(to_index(u_count), kernels::kReset);

  Id* index = indices_.data();
  Index* member = members_.data();
  double* u = u_.data();
  for (const FactorClass& kind : classify_factors(graph_)) {
    const FactorBlock& block = context_.problem.factors()[kind.factors->block];
    const std::size_t rows = kind.arity * block.scope.shape.dimension;
    const std::size_t most = factors_per_batch(block, kind.arity);
    for (std::size_t done = 0; done < kind.which.size(); done += most) {
      const auto which = std::span(kind.which).subspan(done, std::min(most, kind.which.size() - done));
      tiles_.push_back({kind.factors->block, which.size(), kind.arity, which.size(), index, member, u});
      for (const Index factor : which) *index++ = kind.factors->indices[factor];
      for (std::size_t slot = 0; slot < kind.arity; ++slot) {
        for (const Index factor : which) *member++ = kind.factors->members_of(factor)[slot];
      }
      u += rows * which.size();
    }
    if (kind.boundary) boundary_tiles_ = tiles_.size();
  }
}

void ListedFactors::assign_mailboxes() {
  mailbox_of_.resize(u_.size());
  const Counterparts counterparts(graph_.halo, graph_.size());
  std::vector<Address> addresses;
  Parcels<Address> away;
  Index* mailbox = mailbox_of_.data();
  for (const Tile& tile : tiles_) {
    const std::size_t dimension = context_.problem.factors()[tile.block].scope.shape.dimension;
    for (std::size_t row = 0; row < tile.arity * dimension; ++row) {
      for (std::size_t i = 0; i < tile.count; ++i) {
        const auto slot = static_cast<Index>(row / dimension);
        const auto node = static_cast<Index>(tile.members[slot * tile.stride + i] + row % dimension);
        Address address{tile.ids[i], static_cast<Index>(tile.block), slot, node, mailbox++};
        if (node < graph_.owned) {
          addresses.push_back(address);
          continue;
        }
        const Counterparts::Place place = counterparts.of(node).front();
        address.node = place.position;
        away[graph_.halo.neighbours[place.neighbour].rank].push_back(address);
      }
    }
  }

  Parcels<Address> arrived = context_.ranks.deliver(away);
  Parcels<Index> originals;
  for (const Halo::Neighbour& neighbour : graph_.halo.neighbours) {
    std::vector<Index>& boxes = originals[neighbour.rank];
    boxes.resize(arrived[neighbour.rank].size());
    for (std::size_t i = 0; i < boxes.size(); ++i) {
      const Address& address = arrived[neighbour.rank][i];
      addresses.push_back({address.factor, address.block, address.slot, neighbour.originals[address.node], &boxes[i]});
    }
  }
  std::vector<const Address*> sorted;
  fill_buckets(graph_.owned, first_mailbox_, sorted, [&](auto put) {
    for (const Address& address : addresses) put(address.node, &address);
  });
  for (Index node = 0; node < graph_.owned; ++node) {
    std::sort(sorted.begin() + first_mailbox_[node], sorted.begin() + first_mailbox_[node + 1],
              [](const Address* a, const Address* b) { return a->order() < b->order(); });
  }
  std::size_t next = 0;
  for (const Address* address : sorted) *address->mailbox = to_index(next++);
  Parcels<Index> copies;
  for (const auto& [rank, parcel] : away) {
    for (const Address& address : parcel) copies[rank].push_back(*address.mailbox = to_index(next++));
  }
  mailboxes_.resize(next);
  mail_ = Halo::matched(std::move(originals), std::move(copies));
  messages_out_ = {context_.ranks, mail_, Direction::to_originals};
}

kernels::Nodes ListedFactors::nodes() const {
  return {axes_, graph_.weight_sums.data(), graph_.radii.empty() ? nullptr : graph_.radii.data()};
}

void ListedFactors::begin_sharing_beliefs() {
  const Timed timed(context_.profile, Phase::halo);
  beliefs_out_.begin([&](Index node, Belief* belief) { *belief = {graph_.beliefs[node], graph_.weight_sums[node]}; });
}

void ListedFactors::end_sharing_beliefs() {
  const Timed timed(context_.profile, Phase::halo);
  beliefs_out_.end([&](Index node, const Belief* belief) {
    graph_.beliefs[node] = belief->value;
    graph_.weight_sums[node] = belief->weight_sum;
  });
}

// Tiles that touch no other rank's nodes run while the two exchanges are under way, half of them during each.
void ListedFactors::update_edges(Residuals& residuals) {
  if (tiles_.empty() && graph_.size() == 0) return;  // as in a packing, where a small iteration would notice the cost
  const Timed timed(context_.profile, Phase::halo);
  const std::size_t half = (boundary_tiles_ + tiles_.size()) / 2;
  begin_sharing_beliefs();
  run_tiles(boundary_tiles_, half, residuals);
  end_sharing_beliefs();
  run_tiles(0, boundary_tiles_, residuals);
  messages_out_.begin([&](Index mailbox, Message* message) { *message = mailboxes_[mailbox]; });
  run_tiles(half, tiles_.size(), residuals);
  messages_out_.end([&](Index mailbox, const Message* message) { mailboxes_[mailbox] = *message; });
  sum_mailboxes();
}

void ListedFactors::run_tiles(std::size_t first_tile, std::size_t last_tile, Residuals& residuals) {
  const Timed timed(context_.profile, Phase::factors);
  for (const Tile& tile : std::span(tiles_).subspan(first_tile, last_tile - first_tile)) {
    const kernels::Edges& edges = runner_.update_edges(tile, nodes(), residuals);
    const Index* mailbox = &mailbox_of_[tile.u - u_.data()];
    const double* move = edges.move;
    for (std::size_t slot = 0; slot < edges.arity; ++slot) {
      const double* const weights = edges.weight_right + slot * edges.stride;
      for (std::size_t axis = 0; axis < edges.dimension; ++axis) {
        for (std::size_t i = 0; i < edges.count; ++i) mailboxes_[*mailbox++] = {*move++, weights[i]};
      }
    }
  }
}

void ListedFactors::sum_mailboxes() {
  const Timed timed(context_.profile, Phase::concur);
  const kernels::Sums totals = sums();
  for (Index node = 0; node < graph_.owned; ++node) {
    Message total{0, 0};
    for (Index box = first_mailbox_[node]; box < first_mailbox_[node + 1]; ++box) {
      total.move += mailboxes_[box].move;
      total.weight += mailboxes_[box].weight;
    }
    totals.row(0)[node] = total.weight;
    totals.row(1)[node] = total.weight == kCertain ? certain_value(node) : total.move;
  }
}

double ListedFactors::certain_value(Index node) {
  double least = kCertain;
  double greatest = -kCertain;
  for (Index box = first_mailbox_[node]; box < first_mailbox_[node + 1]; ++box) {
    if (mailboxes_[box].weight != kCertain) continue;
    least = std::min(least, mailboxes_[box].move);
    greatest = std::max(greatest, mailboxes_[box].move);
  }
  if (context_.rules.is_clash(greatest - least, std::abs(least))) context_.faults.clash(graph_.nodes[node]);
  return least;
}

void ListedFactors::update_nodes(Residuals& residuals) {
  if (graph_.owned == 0) return;
  const Timed timed(context_.profile, Phase::concur);
  double* const beliefs = graph_.beliefs.data();
  runner_.record(kernels::update_nodes(sums(), {&beliefs, 1}, graph_.weight_sums.data(), {}, context_.rules.tolerance),
                 residuals);
}

void ListedFactors::visit_factors(const FactorVisitor& visit) {
  begin_sharing_beliefs();
  end_sharing_beliefs();
  for (const Tile& tile : tiles_) runner_.visit(tile, nodes(), visit);
}

void ListedFactors::visit_nodes(const NodeVisitor& visit) const {
  for (Index node = 0; node < graph_.owned; ++node) {
    if (context_.problem.is_point_set(context_.problem.block_of(graph_.nodes[node])))
      continue;  // its point set reports it
    visit(graph_.nodes[node], graph_.beliefs[node], graph_.weight_sums[node]);
  }
}

}  // namespace triweight
