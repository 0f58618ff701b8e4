#include "engine/plugin/check_claims.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_math.hpp"

namespace triweight::checking {
namespace {

using Counterexample = std::optional<std::string>;

constexpr int kPointsPerCase = 6;
constexpr int kMostSweeps = 50;  // of projections onto one row after another

double sum_of_terms(const LinearRow& row, const Point& point) {
  double t = 0;
  for (const tw_term& term : row.terms) t += term.coefficient * point[term.component];
  return t;
}

// Returns t itself if the row allows it, and otherwise the nearest sum that the row allows, if there is one.
double nearest_allowed(const LinearRow& row, double t) {
  if (row.spacing == 0) return std::min(std::max(t, row.low), row.high);
  const auto steps = [&](double value) { return (value - row.target) / row.spacing; };
  const double least = std::ceil(steps(row.low) - kRivalSlack);
  const double most = std::floor(steps(row.high) + kRivalSlack);
  return least > most ? HUGE_VAL : row.target + row.spacing * std::clamp(std::round(steps(t)), least, most);
}

// As a distance, unless all coefficients are zero.
double violation_of(const std::vector<LinearRow>& rows, const Point& point) {
  double worst = 0;
  for (const LinearRow& row : rows) {
    double squared = 0;
    for (const tw_term& term : row.terms) squared += term.coefficient * term.coefficient;
    const double t = sum_of_terms(row, point);
    const double gap = std::max({row.low - t, t - row.high, std::abs(nearest_allowed(row, t) - t)});
    worst = std::max(worst, squared > 0 ? gap / std::sqrt(squared) : gap);
  }
  return worst;
}

double cost_of(const std::vector<LinearRow>& rows, const Point& point) {
  double total = 0;
  for (const LinearRow& row : rows) {
    const double t = sum_of_terms(row, point);
    const double miss = t - row.target;
    total += row.slope * t + row.strength * std::abs(miss) + row.stiffness / 2 * (miss * miss);
  }
  return total;
}

// Random points would miss rows that are equations, so this moves a point onto them. Returns whether it got there.
bool move_onto(const std::vector<LinearRow>& rows, Point& point) {
  for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
    if (violation_of(rows, point) <= kRivalSlack) return true;
    for (const LinearRow& row : rows) {
      double squared = 0;
      for (const tw_term& term : row.terms) squared += term.coefficient * term.coefficient;
      const double t = sum_of_terms(row, point);
      const double multiplier = (nearest_allowed(row, t) - t) / squared;
      if (!std::isfinite(multiplier)) continue;
      for (const tw_term& term : row.terms) point[term.component] += multiplier * term.coefficient;
    }
  }
  return false;
}

bool is_well_formed(const LinearRow& row, std::size_t components) {
  const auto is_term = [&](const tw_term& term) {
    return term.component < components && std::isfinite(term.coefficient);
  };
  return std::ranges::all_of(row.terms, is_term) && !std::isnan(row.low) && !std::isnan(row.high) &&
         std::isfinite(row.slope + row.strength + row.stiffness + row.spacing + row.target) &&
         std::min({row.strength, row.stiffness, row.spacing}) >= 0;
}

class Claims {
 public:
  Claims(const Cases& cases, const SingleFactor& trial, RandomStream& random)
      : cases_(cases), trial_(trial), plain_(trial), random_(random) {
    std::ranges::fill(plain_.weight_in, kStandard);
    for (int k = 0; k < kPointsPerCase; ++k) {
      if (const auto answer = cases.answer_elsewhere(plain_, random)) feasible_.push_back(*answer);
      if (const Point point = cases.random_point(random); violation(point) <= 0) feasible_.push_back(point);
    }
  }

  // The rows must allow what the factor allows, allow nothing else, and cost the same.
  Counterexample against_rows() const {
    std::vector<LinearRow> rows;
    cases_.factor().state_rows(trial_.index, trial_.radius, [&](const LinearRow& row) { rows.push_back(row); });
    for (std::size_t k = 0; k < rows.size(); ++k) {
      if (is_well_formed(rows[k], trial_.n.size())) continue;
      return fmt::format("its row {} has a component out of range, or a number that is negative or not finite", k);
    }
    for (const Point& point : feasible_) {
      if (const double amount = violation_of(rows, point); amount > kSlack)
        return fmt::format("the feasible point {} violates its rows by {}", point, amount);
      if (const double stated = cost_of(rows, point);
          !(std::abs(stated - cost(point)) <= kSlack * (1 + std::abs(stated))))
        return fmt::format("the point {} costs {}, but {} by its rows", point, cost(point), stated);
    }
    for (int k = 0; k < kPointsPerCase; ++k) {
      Point point = cases_.random_point(random_);
      if (move_onto(rows, point) && !(violation(point) <= kSlack))
        return fmt::format("its rows allow the point {}, which violates it by {}", point, violation(point));
    }
    return std::nullopt;
  }

  // Other shares than a half are tried too, as the midpoint of two whole numbers is often whole.
  Counterexample against_convexity() const {
    for (std::size_t k = 1; k < feasible_.size(); ++k) {
      const Point& a = feasible_[k - 1];
      const Point& b = feasible_[k];
      for (const double share : {0.5, random_.real()}) {
        Point between(a.size());
        for (std::size_t i = 0; i < a.size(); ++i) between[i] = std::lerp(a[i], b[i], share);
        if (!(violation(between) <= kSlack))
          return fmt::format("it claims to be convex, but {} is infeasible between {} and {}", between, a, b);
        const double chord = std::lerp(cost(a), cost(b), share);
        if (!(cost(between) <= chord + kSlack * (1 + std::abs(cost(a)) + std::abs(cost(b)))))
          return fmt::format("it claims to be convex, but the cost at {} is above the chord from {} to {}", between, a,
                             b);
      }
    }
    return std::nullopt;
  }

  // The relaxed set contains the constraint, so certain values can be kept, and a feasible point stays where it is
  // unless a cost moves it.
  Counterexample against_containment() const {
    const Point x = relaxed(trial_, trial_.n);
    for (std::size_t k = 0; k < x.size(); ++k) {
      if (!std::isfinite(x[k])) return "when relaxed, x is unset or not finite";
      if (trial_.weight_in[k / trial_.dimension] == kCertain && std::abs(x[k] - trial_.n[k]) > kSlack)
        return "when relaxed, it moved a value of infinite weight, though it need not have";
    }
    for (const Point& point : feasible_) {
      const Point moved = cases_.abilities().soft ? point : relaxed(plain_, point);
      if (largest_difference(moved, point) > kSlack)
        return fmt::format("when relaxed, it moves the feasible point {} to {}", point, moved);
    }
    return std::nullopt;
  }

  // If x minimises a convex function for the message n, and y does for m, then (n - x - m + y) . (x - y) >= 0. For the
  // projection onto a convex set, y is also its own answer, and the inequality holds with m = y too.
  Counterexample against_convex_relaxation() const {
    std::vector<std::pair<Point, Point>> answers;
    for (int k = 0; k < kPointsPerCase; ++k) {
      const Point n = cases_.random_point(random_);
      const Point x = relaxed(plain_, n);
      answers.emplace_back(n, x);
      if (cases_.abilities().soft) continue;
      if (const Point again = relaxed(plain_, x); largest_difference(again, x) > kSlack)
        return fmt::format("when relaxed, it is no projection: it moves {} to {}, and that to {}", n, x, again);
      answers.emplace_back(x, x);
    }
    for (const auto& [n, x] : answers) {
      for (const auto& [m, y] : answers) {
        double product = 0;
        for (std::size_t i = 0; i < n.size(); ++i) product += (n[i] - x[i] - m[i] + y[i]) * (x[i] - y[i]);
        if (product >= -kSlack * (1 + magnitude_of(n) + magnitude_of(m))) continue;
        return fmt::format("its relaxation is not convex: it answers {} with {}, and {} with {}", n, x, m, y);
      }
    }
    return std::nullopt;
  }

 private:
  double violation(const Point& point) const { return cases_.factor().violation(trial_.at(point)); }

  // The engine counts only the costs of soft factors.
  double cost(const Point& point) const { return cases_.abilities().soft ? cases_.factor().cost(trial_.at(point)) : 0; }

  Point relaxed(SingleFactor messages, const Point& n) const {
    messages.n = n;
    messages.is_relaxed = true;
    cases_.answer(messages, random_);
    return messages.x;
  }

  const Cases& cases_;
  const SingleFactor& trial_;
  SingleFactor plain_;  // the case with standard weights
  RandomStream& random_;
  std::vector<Point> feasible_;
};

// The messages of sum-product must be those that a sum over all assignments of 0 and 1 gives.
Counterexample against_enumeration(const Cases& cases, const SingleFactor& trial, RandomStream& random) {
  const std::size_t arity = trial.arity();
  Point in = random.reals(arity, -4, 4);
  for (double& odds : in) odds = reproducible::exp(odds);
  Point out(arity, NAN);
  cases.factor().sum_product({{1, arity, 1, in.data(), out.data(), &trial.index}});
  std::vector<std::array<double, 2>> sums(arity);
  Point point(arity);
  for (std::size_t bits = 0; bits >> arity == 0; ++bits) {
    for (std::size_t slot = 0; slot < arity; ++slot) point[slot] = static_cast<double>(bits >> slot & 1);
    if (!(cases.factor().violation(trial.at(point)) <= kSlack)) continue;
    double weight = cases.abilities().soft ? reproducible::exp(-cases.factor().cost(trial.at(point))) : 1;
    for (std::size_t slot = 0; slot < arity; ++slot) weight *= point[slot] == 1 ? in[slot] : 1;
    for (std::size_t slot = 0; slot < arity; ++slot) sums[slot].at(bits >> slot & 1) += weight;
  }
  for (std::size_t slot = 0; slot < arity; ++slot) {
    const double odds = sums[slot][1] / in[slot] / sums[slot][0];
    if (std::isnan(odds) || out[slot] == odds || std::abs(out[slot] - odds) < kSlack * odds) continue;
    return fmt::format("for the odds {}, sum_product gives slot {} the odds {}, and should give {}", in, slot,
                       out[slot], odds);
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> false_claim(const Cases& cases, const SingleFactor& trial, RandomStream& random) {
  const Abilities& abilities = cases.abilities();
  Counterexample found;
  if (abilities.sums_products && trial.dimension == 1) found = against_enumeration(cases, trial, random);
  if (found || (!abilities.states_rows && !abilities.convex && !abilities.relaxes)) return found;
  const Claims claims(cases, trial, random);
  if (abilities.states_rows) found = claims.against_rows();
  if (!found && abilities.convex) found = claims.against_convexity();
  if (!found && abilities.relaxes) found = claims.against_containment();
  if (!found && abilities.relaxes) found = claims.against_convex_relaxation();
  return found;
}

}  // namespace triweight::checking
