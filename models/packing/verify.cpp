#include "models/packing/verify.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "factors/geometry.hpp"

namespace triweight::packing {
namespace {

// Looks at the pairs that would overlap with their radii times `ceiling`.
WorstOverlap judge_up_to(const Balls& balls, double ceiling, const Communicator& ranks) {
  const std::size_t dimension = balls.dimension;
  if (ranks.any(!std::ranges::all_of(balls.centres, [](double x) { return std::isfinite(x); })))
    return {.overlap = HUGE_VAL, .scale = 0};
  WorstOverlap worst{.scale = ceiling};
  const double between_images = balls.container.radius_between_images();
  const auto take = [&](const WorstOverlap& found) {
    const double scale = std::clamp(found.scale, 0.0, worst.scale);
    if (std::tuple(-found.overlap, found.ball, found.other) < std::tuple(-worst.overlap, worst.ball, worst.other))
      worst = found;
    worst.scale = scale;
  };
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const Id ball = balls.owners.item(i);
    const double padded = balls.radii[i] + balls.wall_padding;
    const double room = balls.container.room_at(balls.centre(i), 2 * ceiling * padded);
    take({padded - room, ball, ball, room / padded});
    take({balls.radii[i] - between_images, ball, ball, between_images / balls.radii[i]});
  }
  const auto judge_pair = [&](const double* a, const double* b) {
    const double distance =
        length(dimension, [&](std::size_t axis) { return a[axis] - b[axis]; }) - balls.container.gap;
    const double contact = a[dimension + 1] + b[dimension + 1];
    const auto [first, second] = std::minmax(a[dimension + 2], b[dimension + 2]);
    take({contact - distance, static_cast<Id>(first), static_cast<Id>(second), distance / contact});
  };
  for_each_close_pair(rows_of(balls, balls.centres, ceiling), ranks, judge_pair, /*in_any_order=*/true);
  for (const WorstOverlap& found : ranks.gather(std::vector{worst})) take(found);
  return ranks.broadcast_value(worst);
}

}  // namespace

BallRows rows_of(const Balls& balls, std::span<const double> centres, double scale) {
  BallRows rows{balls.dimension, balls.dimension + 3, {}, balls.container.period()};
  reserve_to_fill(rows.cells, balls.owners.size() * rows.width);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    for (const double coordinate : centres.subspan(i * balls.dimension, balls.dimension))
      rows.cells.push_back(coordinate);
    for (const double cell :
         {scale * balls.radii[i] + balls.container.gap / 2, balls.radii[i], static_cast<double>(balls.owners.item(i))})
      rows.cells.push_back(cell);
  }
  return rows;
}

WorstOverlap judge(const Balls& balls, const Communicator& ranks) { return judge_up_to(balls, 1, ranks); }

double allowed_scale(const Balls& balls, const Communicator& ranks) {
  for (double ceiling = balls.scale_for_density(1);; ceiling *= 2) {
    const double scale = judge_up_to(balls, ceiling, ranks).scale;
    if (scale < ceiling || ceiling >= balls.greatest_scale()) return scale;
  }
}

std::optional<std::string> flaw_of(const WorstOverlap& worst, const Balls& balls, double allowed) {
  const double depth = allowed * 2 * balls.least_radius;
  if (worst.overlap <= depth) return std::nullopt;
  const Container& container = balls.container;
  const bool is_pair = worst.ball != worst.other;
  const std::string what = is_pair                 ? fmt::format("ball {}", worst.other + 1)
                           : container.has_walls() ? "the wall"
                                                   : "its own image";
  return fmt::format("ball {} {} {} by {:.3g}, and {:.3g} is allowed", worst.ball + 1,
                     (is_pair ? container.gap : container.wall_gap) > 0 ? "is too near to" : "overlaps", what,
                     worst.overlap, depth);
}

void describe(const WorstOverlap& worst, const Balls& balls, Record& record) {
  record.fields = {{"count", balls.count},
                   {"radius", balls.least_radius},
                   {"density", balls.density},
                   {"max_overlap", worst.overlap}};
  record.details =
      fmt::format("{} ball{} of radius {:.15g}{} at density {:.6g}", balls.count, balls.count == 1 ? "" : "s",
                  balls.least_radius, balls.are_equal() ? "" : " and up", balls.density);
  if (worst.overlap > 0 && worst.scale > 0)
    record.details +=
        fmt::format(", overlapping by at most {:.2g} of a diameter", worst.overlap / (2 * balls.least_radius));
  if (record.status == Status::solved) return;
  record.fields.emplace_back("allowed_radius", worst.scale * balls.least_radius);
  record.details += fmt::format("; these centres allow the radius {:.15g}", worst.scale * balls.least_radius);
}

}  // namespace triweight::packing
