#include "models/packing/largest/starts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

namespace triweight::packing {
namespace {

using Site = std::array<double, 3>;
using Counts = std::array<int, 3>;

// The nodes of a grid whose indices have an even sum are a hexagonal lattice in the plane and a face-centred cubic one
// in space, if the grid has these spacings, in diameters.
Site ideal_spacings(std::size_t dimension, RandomStream& random) {
  if (dimension == 3) return {1 / std::numbers::sqrt2, 1 / std::numbers::sqrt2, 1 / std::numbers::sqrt2};
  return random.below(2) == 0 ? Site{0.5, std::numbers::sqrt3 / 2, 1} : Site{std::numbers::sqrt3 / 2, 0.5, 1};
}

std::vector<Site> even_nodes(const Counts& counts, const Site& origin, const Site& spacings) {
  std::vector<Site> sites;
  for (int k = 0; k < counts[2]; ++k) {
    for (int j = 0; j < counts[1]; ++j) {
      for (int i = (j + k) % 2; i < counts[0]; i += 2)
        sites.push_back({origin[0] + i * spacings[0], origin[1] + j * spacings[1], origin[2] + k * spacings[2]});
    }
  }
  return sites;
}

template <class Merit>
void keep_best(std::vector<Site>& sites, std::size_t count, Merit merit) {
  std::vector<std::pair<double, Site>> ranked;
  for (const Site& site : sites) ranked.emplace_back(merit(site), site);
  std::ranges::sort(ranked, std::greater{});
  sites.resize(std::min(count, sites.size()));
  for (std::size_t k = 0; k < sites.size(); ++k) sites[k] = ranked[k].second;
}

// Stretches a lattice so that whole rows fill the box. Every axis but one gets about its ideal number of rows, and the
// remaining axis gets enough rows to hold nearly all the balls.
std::vector<Site> fitted_lattice(const Balls& all, double radius, RandomStream& random) {
  // A random offset on the ideal number of rows lets different starts try different numbers.
  constexpr double kLeastRowOffset = -0.8;
  constexpr double kMostRowOffset = 1.2;
  // One start in kShortfallOneIn may have fewer sites than balls, by up to kMostShortfall of a layer of grid nodes.
  constexpr std::uint64_t kShortfallOneIn = 3;
  constexpr double kMostShortfall = 0.3;
  // The blur is noise on a site's distance from the line of vacancies. A wide blur scatters the vacancies everywhere.
  constexpr double kWideBlur = 10;          // in sides of the box
  constexpr double kLeastNarrowBlur = 0.1;  // in radii
  constexpr double kMostNarrowBlur = 6;

  const Container& box = all.container;
  const Site ideal = ideal_spacings(all.dimension, random);
  const std::size_t free_axis = random.below(all.dimension);
  const double inset = radius - box.gap / 2 + box.wall_gap + all.wall_padding;
  const auto stride = [&](std::size_t axis) { return box.repeats(axis) ? 2 : 1; };
  const auto span = [&](std::size_t axis) { return box.sides()[axis] - (box.repeats(axis) ? 0 : 2 * inset); };
  Counts counts{1, 1, 1};
  double others = 1;
  for (std::size_t axis = 0; axis < all.dimension; ++axis) {
    if (axis == free_axis) continue;
    const double rows = span(axis) / (2 * radius * ideal[axis]) + (box.repeats(axis) ? 0 : 1) +
                        random.real(kLeastRowOffset, kMostRowOffset);
    counts[axis] = stride(axis) *
                   static_cast<int>(std::clamp(std::round(rows / stride(axis)), 1.0, static_cast<double>(all.count)));
    others *= counts[axis];
  }
  const double shortfall = random.below(kShortfallOneIn) == 0 ? random.real(0, kMostShortfall * others) : 0;
  counts[free_axis] = stride(free_axis) *
                      static_cast<int>(std::ceil(std::max(2 * (static_cast<double>(all.count) - shortfall) - 1, 1.0) /
                                                 others / stride(free_axis)));
  Site origin{};
  Site spacings{};
  for (std::size_t axis = 0; axis < all.dimension; ++axis) {
    origin[axis] = box.low(axis) + inset;
    spacings[axis] = span(axis) / std::max(counts[axis] - (box.repeats(axis) ? 0 : 1), 1);
  }
  std::vector<Site> sites = even_nodes(counts, origin, spacings);

  // Surplus sites are dropped near one line, because vacancies there let the lattice on either side slip.
  const std::size_t axis = random.below(all.dimension);
  const double line = box.low(axis) + box.sides()[axis] * (random.below(2) == 0 ? 0 : random.real());
  const double blur =
      random.below(2) == 0 ? kWideBlur * box.sides()[axis] : random.real(kLeastNarrowBlur, kMostNarrowBlur) * radius;
  keep_best(sites, all.count, [&](const Site& site) { return std::abs(site[axis] - line) + random.real(0, blur); });
  return sites;
}

// Lays a regular lattice over the container, and keeps the sites that are furthest inside.
std::vector<Site> cut_lattice(const Balls& all, double radius, RandomStream& random) {
  // The distance between neighbouring sites varies from start to start, in diameters.
  constexpr double kLeastPitch = 0.985;
  constexpr double kMostPitch = 1.01;
  constexpr int kSpareRows = 4;  // on each axis, so that the lattice reaches past the walls
  // The blur is noise on a site's distance from the walls, in radii. It varies which outer sites are kept.
  constexpr double kLeastWallBlur = 0.01;
  constexpr double kMostWallBlur = 1;

  const Container& container = all.container;
  Site spacings = ideal_spacings(all.dimension, random);
  Site origin{};
  Counts counts{1, 1, 1};
  const double diameter = 2 * radius * random.real(kLeastPitch, kMostPitch);
  for (std::size_t axis = 0; axis < all.dimension; ++axis) {
    spacings[axis] *= diameter;
    origin[axis] = container.low(axis) + (container.shape() == "box" ? radius : -random.real(0, 2) * spacings[axis]);
    counts[axis] = static_cast<int>(container.sides()[axis] / spacings[axis]) + kSpareRows;
  }
  std::vector<Site> sites = even_nodes(counts, origin, spacings);
  const double blur = random.real(kLeastWallBlur, kMostWallBlur) * radius;
  keep_best(sites, all.count, [&](const Site& site) {
    const bool is_beyond = container.repeats(2) && (site[2] < 0 || site[2] > container.sides()[2] - radius);
    return (is_beyond ? -HUGE_VAL : container.room_at(std::span(site).first(all.dimension), 2 * radius)) +
           random.real(0, blur);
  });
  return sites;
}

}  // namespace

std::vector<double> random_start(const Balls& all, double scale, RandomStream& random) {
  const Random places(random.below(UINT64_MAX), Random::Purpose::start);
  std::vector<double> centres(all.centres.size());
  for (Index i = 0; i < all.count; ++i)
    all.container.draw_place(places, i, scale * all.radii[i],
                             std::span(centres).subspan(i * all.dimension, all.dimension));
  return centres;
}

bool suits_lattices(const Balls& all) { return (all.dimension == 2 || all.dimension == 3) && all.are_nearly_equal(); }

std::vector<double> lattice_start(const Balls& all, double scale, RandomStream& random) {
  constexpr double kLeastScale = 0.1;         // bounds the number of sites
  constexpr double kFittedProbability = 0.7;  // of a fitted lattice instead of a cut one, in a box with walls
  // The jitter bounds the random move of each coordinate off its site, in radii.
  constexpr double kLeastJitter = 0.02;
  constexpr double kMostJitter = 0.4;

  const double radius = std::max(scale, kLeastScale) * all.greatest_radius + all.container.gap / 2;
  const bool is_fitted =
      all.container.shape() == "box" && (!all.container.period().empty() || random.real() < kFittedProbability);
  std::vector<Site> sites = is_fitted ? fitted_lattice(all, radius, random) : cut_lattice(all, radius, random);
  const std::size_t found = sites.size();
  const double jitter = radius * random.real(kLeastJitter, kMostJitter);
  std::vector<double> centres;
  for (Index i = 0; i < all.count; ++i) {
    Site site = sites[i < found ? i : random.below(found)];
    for (double& coordinate : site) coordinate += random.real(-1, 1) * (i < found ? jitter : radius);
    all.container.bring_inside(std::span(site).first(all.dimension), radius / 2);
    centres.insert(centres.end(), site.begin(), site.begin() + static_cast<std::ptrdiff_t>(all.dimension));
  }
  return centres;
}

}  // namespace triweight::packing
