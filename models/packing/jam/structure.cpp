#include "models/packing/jam/structure.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "factors/geometry.hpp"
#include "models/packing/verify.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight::packing {
namespace {

// From a ball of this rank to a near one.
struct Bond {
  Id ball;
  Id other;
  double gap;
  std::array<float, 3> direction;
};

// The bonds of this rank's balls to those that would overlap them at that scale, nearest first.
std::vector<Bond> find_bonds(const Balls& balls, double scale, const Communicator& ranks) {
  const std::size_t dimension = balls.dimension;
  Parcels<Bond> parcels;
  for_each_close_pair(rows_of(balls, balls.centres, scale), ranks, [&](const double* a, const double* b) {
    const double distance = length(dimension, [&](std::size_t axis) { return b[axis] - a[axis]; });
    if (distance > a[dimension] + b[dimension]) return;
    Bond bond{static_cast<Id>(a[dimension + 2]),
              static_cast<Id>(b[dimension + 2]),
              distance - a[dimension + 1] - b[dimension + 1],
              {}};
    for (std::size_t axis = 0; axis < std::min<std::size_t>(dimension, 3) && distance > 0; ++axis)
      bond.direction[axis] = static_cast<float>((b[axis] - a[axis]) / distance);
    parcels[balls.owners.owner(bond.ball)].push_back(bond);
    std::swap(bond.ball, bond.other);  // the harmonics are even, so the direction may stay
    parcels[balls.owners.owner(bond.ball)].push_back(bond);
  });
  std::vector<Bond> bonds = joined(ranks.deliver(std::move(parcels)));
  std::ranges::sort(bonds, {},
                    [](const Bond& bond) { return std::tie(bond.ball, bond.gap, bond.other, bond.direction); });
  return bonds;
}

// Brings a number for each ball to the far ends of the bonds.
class FarEnds {
 public:
  FarEnds(const std::vector<Bond>& bonds, const Owners& owners, const Communicator& ranks) : values_(bonds.size()) {
    std::vector<HaloRequest> requests;
    for (const Bond& bond : bonds)
      requests.push_back({bond.other, owners.owner(bond.other), to_index(requests.size())});
    halo_ = Halo::request(ranks, requests, [&](Id ball) { return owners.position(ball); });
    exchange_ = {ranks, halo_, Direction::to_copies};
  }

  const std::vector<double>& of(const std::vector<double>& by_ball) {
    exchange_.begin([&](Index ball, double* value) { *value = by_ball[ball]; });
    exchange_.end([&](Index bond, const double* value) { values_[bond] = *value; });
    return values_;
  }

 private:
  Halo halo_;
  Exchange<double> exchange_;
  std::vector<double> values_;
};

void count_contacts(const Balls& balls, const Communicator& ranks, Structure& structure) {
  const Container& container = balls.container;
  const std::vector<Bond> bonds = find_bonds(balls, 1 + kTouchingWhenJammed, ranks);
  FarEnds far_ends(bonds, balls.owners, ranks);
  std::vector<Id> with_walls(balls.owners.size());
  for (Index i = 0; i < balls.owners.size(); ++i) {
    container.region().visit_walls(balls.centre(i), (1 + kTouchingWhenJammed) * balls.radii[i] + container.wall_gap,
                                   [&](double /*depth*/, auto /*outward*/) { ++with_walls[i]; });
  }
  std::vector<double> is_held(balls.owners.size(), 1);
  for (Id before = balls.count + 1; std::exchange(before, structure.rattlers) != structure.rattlers;) {
    std::vector<Id> contacts = with_walls;
    const std::vector<double>& is_other_held = far_ends.of(is_held);
    for (std::size_t k = 0; k < bonds.size(); ++k)
      contacts[balls.owners.position(bonds[k].ball)] += is_other_held[k] > 0 ? 1 : 0;
    std::array<std::uint64_t, 2> totals{};  // rattlers, and the others' contacts
    for (Index i = 0; i < balls.owners.size(); ++i) {
      if (contacts[i] <= balls.dimension) is_held[i] = 0;
      is_held[i] > 0 ? totals[1] += contacts[i] : ++totals[0];
    }
    ranks.sum(totals);
    structure.rattlers = totals[0];
    structure.contacts_per_ball =
        static_cast<double>(totals[1]) / static_cast<double>(std::max<Id>(balls.count - totals[0], 1));
  }
}

// The real harmonics of degree 6, scaled so that their squares add up to 1. Component 2m is the cosine of order m, and
// the next is its sine. In the plane there is only the order 6.
double harmonic(std::size_t component, const std::array<float, 3>& direction, bool is_planar) {
  const std::size_t order = component / 2;
  double cosine = 1;
  double sine = 0;
  for (std::size_t k = 0; k < order; ++k)
    std::tie(cosine, sine) =
        std::pair(cosine * direction[0] - sine * direction[1], cosine * direction[1] + sine * direction[0]);
  const double around = component % 2 == 0 ? cosine : sine;
  if (is_planar) return around;

  // The associated Legendre function without its power of the sine, by the recurrence in the degree.
  const auto m = static_cast<double>(order);
  double legendre = 1;
  double previous = 0;
  double norm = order == 0 ? 1 : 2;
  for (double k = 1; k <= m; ++k) {
    legendre *= 2 * k - 1;
    norm /= (6 + k) * (7 - k);
  }
  for (double degree = m + 1; degree <= 6; ++degree)
    previous = std::exchange(legendre,
                             ((2 * degree - 1) * direction[2] * legendre - (degree + m - 1) * previous) / (degree - m));
  return std::sqrt(norm) * legendre * around;
}

}  // namespace

// A ball's neighbours are the nearest by their gaps, among those within a reach that holds enough in a dense packing.
double bond_order(const Balls& balls, const Communicator& ranks) {
  constexpr double kReach = 1.45;
  constexpr std::size_t kComponents = 14;
  const bool is_planar = balls.dimension == 2;
  std::vector<Bond> bonds = find_bonds(balls, kReach, ranks);
  std::vector<double> counts(balls.owners.size());
  const auto own = [&](const Bond& bond) { return balls.owners.position(bond.ball); };
  std::size_t kept = 0;
  for (const Bond& bond : bonds) {
    if (counts[own(bond)] == (is_planar ? 6 : 12)) continue;
    ++counts[own(bond)];
    bonds[kept++] = bond;
  }
  bonds.resize(kept);
  FarEnds far_ends(bonds, balls.owners, ranks);
  std::vector<double> squares(balls.owners.size());
  for (std::size_t component = is_planar ? kComponents - 2 : 0; component < kComponents; ++component) {
    std::vector<double> local(balls.owners.size());
    for (const Bond& bond : bonds)
      local[own(bond)] += harmonic(component, bond.direction, is_planar) / counts[own(bond)];
    const std::vector<double>& of_others = far_ends.of(local);
    for (std::size_t k = 0; k < bonds.size(); ++k) local[own(bonds[k])] += of_others[k];
    for (Index i = 0; i < balls.owners.size(); ++i) squares[i] += local[i] * local[i];
  }
  const auto order_of = [&](std::size_t i) { return std::sqrt(squares[i]) / (counts[i] + 1); };
  return sum_of(squares.size(), ranks, order_of) / static_cast<double>(balls.count);
}

void Structure::describe(Record& record) const {
  record.fields.insert(record.fields.end(), {{"contacts_per_ball", contacts_per_ball}, {"rattlers", rattlers}});
  record.details +=
      fmt::format("; {} rattlers, and {:.3f} contacts a ball among the rest", rattlers, contacts_per_ball);
  if (!order) return;
  record.fields.emplace_back("order", *order);
  record.details += fmt::format("; bond order {:.3f}", *order);
}

Structure measure_structure(const Balls& balls, const Communicator& ranks) {
  Structure structure;
  count_contacts(balls, ranks, structure);
  if (balls.dimension == 2 || balls.dimension == 3) structure.order = bond_order(balls, ranks);
  return structure;
}

}  // namespace triweight::packing
