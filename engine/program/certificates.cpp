#include "engine/program/certificates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"
#include "engine/program/least_change.hpp"

namespace triweight::program {
namespace {

constexpr double kCancellation = 1e-10;
constexpr double kLeastMargin = 1e-9;  // of a proof's value, against its terms

// What fails to cancel must not matter even at a point this many times farther out than the present one.
constexpr double kReach = 1e3;

// A step has noise where the proof has zeros, and the level of that noise is not known.
constexpr std::array kNoiseLevels{1e-4, 1e-8, 1e-12};

// Tries the step with its largest entry made 1, and the small ones dropped.
template <class Check>
std::optional<Involvement> without_noise(const Vector& step, const Communicator& ranks, Check check) {
  const double largest = ranks.max(magnitude_of(step));
  if (!(largest > 0 && largest < HUGE_VAL)) return std::nullopt;
  std::uint64_t last_kept = 0;
  for (const double level : kNoiseLevels) {
    const Vector clean = tabulate(
        step.size(), [&](std::size_t k) { return std::abs(step[k]) > level * largest ? step[k] / largest : 0; });
    const std::uint64_t kept = ranks.sum(clean.size() - std::ranges::count(clean, 0));
    if (std::exchange(last_kept, kept) == kept) continue;
    if (std::optional<Involvement> proof = check(clean)) return proof;
  }
  return std::nullopt;
}

bool is_convex_constraint(const Program& program, std::size_t edge) {
  const Abilities& abilities = program.abilities_of(edge);
  return !abilities.soft && (abilities.convex || abilities.relaxes);
}

// Over a convex set, y . t is greatest at the projection z of a point n, if y is n - z. So each factor's multipliers
// are replaced by such a difference, for an n far out along them. Returns z.
Vector make_normal(const Program& program, const Point& point, double size, Vector& y) {
  constexpr double kFar = 1e4;
  constexpr int kSteps = 4;             // each brings the difference nearer to y
  constexpr double kLastDigit = 1e-15;  // to drop any more would tilt the normal of a very wide or very thin cone
  const double far = kFar * size;
  Vector n;
  Vector z = point.z;
  for (int step = 0; step < kSteps; ++step) {
    z = n = tabulate(y.size(), [&](std::size_t i) { return z[i] + far * y[i]; });
    program.edges->minimise(z, {.weights = Vector(y.size(), 1), .is_relaxed = true});
  }
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (program.rows[i].kind != Row::Kind::edge) continue;
    y[i] = is_convex_constraint(program, i) && std::abs(n[i] - z[i]) > kLastDigit * size ? (n[i] - z[i]) / far : 0;
  }
  return z;
}

double limit_along(const Row& row, double direction) { return direction > 0 ? row.high : direction < 0 ? row.low : 0; }

// Each column's tightest bound takes up what is left of its sum. Where a sum cancels by itself, a distant bound would
// only magnify its rounding.
void absorb_in_bounds(const Program& program, Vector& y) {
  const Vector sizes = program.matrix->by_columns(y, kMagnitudes);
  const Vector sums = program.matrix->by_columns(y);
  std::vector<Index> chosen(sums.size(), kAbsent);
  const auto multiplier = [&](std::size_t i) {
    const Index j = program.matrix->columns_of(i).front();
    const double wanted = y[i] - sums[j] / program.matrix->values_of(i).front();
    return std::abs(wanted) > kCancellation * sizes[j] ? wanted : 0;
  };
  const auto price = [&](std::size_t i) {
    return multiplier(i) * limit_along(program.rows[i], multiplier(i)) - y[i] * limit_along(program.rows[i], y[i]);
  };
  for (Index i = 0; i < y.size(); ++i) {
    if (!program.is_bound(i)) continue;
    const Index j = program.matrix->columns_of(i).front();
    if (std::abs(sums[j]) <= kCancellation * sizes[j]) continue;
    if (price(i) < (chosen[j] == kAbsent ? HUGE_VAL : price(chosen[j]))) chosen[j] = i;
  }
  for (const Index i : chosen) {
    if (i != kAbsent) y[i] = multiplier(i);
  }
}

// Whether the constraints' multipliers can be made to cancel exactly, and lose less than `surplus` of the proof's
// value.
bool survives_exact_cancelling(const Program& program, const Point& point, const Vector& y, double surplus,
                               const Communicator& ranks) {
  Vector freedom = freedoms(program, point);
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (!program.rows[i].is_hard() && !program.is_constraint_edge(i)) freedom[i] = 0;
  }
  const double squares = sum_of(
      y.size(), ranks, [&](std::size_t i) { return freedom[i] > 0 ? 1 + freedom[i] * point.z[i] * point.z[i] : 0; });
  const double allowed = surplus * surplus / squares;
  return least_change(program, y, freedom, allowed, ranks) <= allowed;
}

std::optional<Involvement> check_multipliers(const Program& program, const Point& point, Vector y,
                                             const Communicator& ranks) {
  const std::vector<Row>& rows = program.rows;
  const double size = 1 + ranks.max(magnitude_of(point.z));
  const Vector z = program.traits.has_edges ? make_normal(program, point, size, y) : Vector();

  // A bound may give up nearly all of its own multiplier, and the second pass takes up the rounding of that.
  for (int pass = 0; pass < 2; ++pass) absorb_in_bounds(program, y);
  const Vector sizes = program.matrix->by_columns(y, kMagnitudes);
  const Vector left = program.matrix->by_columns(y);
  if (ranks.any(!std::ranges::equal(left, sizes,
                                    [](double sum, double terms) { return std::abs(sum) <= kCancellation * terms; })))
    return std::nullopt;

  const Vector greatest = tabulate(rows.size(), [&](std::size_t i) {
    return y[i] * (rows[i].kind == Row::Kind::edge ? z[i] : limit_along(rows[i], y[i]));
  });
  const double margin = sum_of(rows.size(), ranks, [&](std::size_t i) {
    const double cancelled = rows[i].certain_size + (rows[i].kind == Row::Kind::edge ? size : 0);
    return kLeastMargin * (std::abs(greatest[i]) + std::abs(y[i]) * cancelled);
  });
  const double doubt = sum_of(left.size(), ranks,
                              [&](std::size_t j) { return kReach * std::abs(left[j]) * (1 + std::abs(point.x[j])); });
  const double surplus = -reproducible_sum(greatest, ranks) - margin - doubt;
  return surplus > 0 && survives_exact_cancelling(program, point, y, surplus, ranks) ? std::optional(std::move(y))
                                                                                     : std::nullopt;
}

// How far each row's change along a direction is from what the row allows for ever. A convex set must contain a point
// very far along it. Any other factor that states no rows must not be moved at all.
Vector excess_along(const Program& program, const Vector& change) {
  constexpr double kVeryFar = 0x1p200;
  Vector far = tabulate(change.size(), [&](std::size_t i) {
    return program.rows[i].kind == Row::Kind::edge && is_convex_constraint(program, i) ? kVeryFar * change[i] : 0;
  });
  program.edges->minimise(far, {.weights = Vector(far.size(), 1)});
  return tabulate(change.size(), [&](std::size_t i) {
    const Row& row = program.rows[i];
    if (row.kind == Row::Kind::edge) {
      const Abilities& abilities = program.abilities_of(i);
      if (abilities.soft || !abilities.convex) return std::abs(change[i]);
      return std::max(std::abs(far[i] / kVeryFar - change[i]) - 1e-30, 0.0);
    }
    const bool is_stopped = row.stiffness > 0 || (row.is_hard() && std::isfinite(limit_along(row, change[i])));
    return is_stopped ? std::abs(change[i]) : 0;
  });
}

std::optional<Involvement> check_direction(const Program& program, const Point& point, const Vector& direction,
                                           const Communicator& ranks) {
  const std::vector<Row>& rows = program.rows;
  const Vector change = program.matrix->by_rows(direction);
  const Vector sizes = program.matrix->by_rows(direction, kMagnitudes);
  const auto rate_of = [&](std::size_t i) {
    return rows[i].kind == Row::Kind::smooth ? rows[i].slope
           : rows[i].is_cost()               ? std::copysign(rows[i].strength, change[i])
                                             : 0;
  };
  Vector rates = tabulate(rows.size(), [&](std::size_t i) { return rate_of(i) * change[i]; });
  const double rate = reproducible_sum(rates, ranks);
  if (!(rate < 0)) return std::nullopt;
  const Vector excess = excess_along(program, change);
  const double doubt = sum_of(rows.size(), ranks, [&](std::size_t i) {
    if (excess[i] > kCancellation * sizes[i]) return HUGE_VAL;
    return kLeastMargin * std::abs(rate_of(i)) * sizes[i] + kReach * excess[i] * (1 + std::abs(point.y[i]));
  });
  if (!(rate < -doubt)) return std::nullopt;

  // Most of the fall must remain if the rows that nearly stand still are made to do so exactly.
  const Vector is_still = tabulate(rows.size(), [&](std::size_t i) {
    const bool can_stop = rows[i].stiffness > 0 || !rows[i].is_cost();
    return can_stop && std::abs(change[i]) <= kCancellation * sizes[i] ? 1.0 : 0.0;
  });
  const Vector lost = program.matrix->by_rows(least_move(program, change, is_still, ranks));
  if (sum_of(rows.size(), ranks, [&](std::size_t i) { return rate_of(i) * lost[i]; }) < rate / 2) return std::nullopt;
  for (double& own : rates) own = std::min(own, 0.0);
  return rates;
}

}  // namespace

std::optional<Involvement> prove_infeasible(const Program& program, const Point& point, const Vector& step,
                                            const Communicator& ranks) {
  const Vector allowed = tabulate(step.size(), [&](std::size_t i) {
    const Row& row = program.rows[i];
    const bool takes_part = row.kind == Row::Kind::edge ? is_convex_constraint(program, i)
                                                        : row.is_hard() && std::isfinite(limit_along(row, step[i]));
    return takes_part ? step[i] : 0;
  });
  return without_noise(allowed, ranks, [&](const Vector& y) { return check_multipliers(program, point, y, ranks); });
}

std::optional<Involvement> find_ray(const Program& program, const Point& point, const Vector& step,
                                    const Communicator& ranks) {
  if (!program.traits.has_costs) return std::nullopt;
  return without_noise(step, ranks,
                       [&](const Vector& direction) { return check_direction(program, point, direction, ranks); });
}

std::string name_most_involved(const Program& program, const Involvement& involvement, const Communicator& ranks) {
  constexpr std::size_t kMostNamed = 4;
  constexpr double kLeastShare = 1e-6;
  struct Part {
    Source source;
    double amount;
  };
  const double least = kLeastShare * ranks.max(magnitude_of(involvement));
  std::vector<Part> parts;
  for (std::size_t i = 0; i < involvement.size(); ++i) {
    if (std::abs(involvement[i]) > least)
      parts.push_back({program.sources[i][involvement[i] > 0 ? 1 : 0], std::abs(involvement[i])});
  }
  std::map<Source, double> by_source;
  for (const Part& part : ranks.gather(std::move(parts)))
    by_source[part.source] = std::max(by_source[part.source], part.amount);
  parts.clear();
  for (const auto& [source, amount] : by_source) parts.push_back({source, amount});
  std::ranges::stable_sort(parts, std::greater{}, &Part::amount);

  std::string phrase;
  for (std::size_t k = 0; k < std::min(parts.size(), kMostNamed); ++k) {
    const Source source = parts[k].source;
    phrase += k == 0 ? "" : k + 1 == parts.size() ? " and " : ", ";
    phrase += source.block == kAbsent ? program.problem->describe_range(source.index)
                                      : program.problem->factors()[source.block].describe(source.index);
  }
  if (parts.size() > kMostNamed) phrase += fmt::format(" and {} more", parts.size() - kMostNamed);
  ranks.broadcast(phrase);
  return phrase;
}

}  // namespace triweight::program
