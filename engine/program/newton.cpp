#include "engine/program/newton.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"

namespace triweight::program {
namespace {

using Outcome = RelaxationResult::Outcome;

constexpr double kLeastProximal = 1e-7;  // unless it is released

double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

// The augmented Lagrangian about a point, plus (proximal / 2) |move|^2, as a function of the move from that point. The
// rows are shifted to the point, or else the large weight would magnify the rounding of t.
class Subproblem {
 public:
  Subproblem(const Program& program, const Point& centre, double weight, double proximal)
      : program_(program),
        matrix_(*program.matrix),
        centre_(centre),
        weight_(weight),
        proximal_(proximal),
        rows_(program.rows),
        t_at_centre_(matrix_.by_rows(centre.x)),
        move_(centre.x.size()),
        t_(rows_.size()),
        y_(rows_.size()),
        curvatures_(rows_.size()) {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (double* const constant : {&rows_[i].low, &rows_[i].high, &rows_[i].target}) *constant -= t_at_centre_[i];
    }
    evaluate();
  }

  const Vector& move() const { return move_; }

  // One step with an exact line search. Returns false if the move is already as good as is needed, or can be had.
  bool step() {
    constexpr double kShareOfProximalTerm = 0.1;
    constexpr int kMostStalls = 10;
    Vector gradient = matrix_.by_columns(y_);
    for (std::size_t j = 0; j < gradient.size(); ++j) gradient[j] += proximal_ * move_[j];
    const double size = magnitude_of(gradient);
    if (size <= kShareOfProximalTerm * proximal_ * magnitude_of(move_)) return false;
    if (kept_active_set_ && size > last_size_ / 2 && ++stalls_ > (proximal_ < kLeastProximal ? kMostStalls : 0))
      return false;
    last_size_ = size;

    const Vector of_short_rows =
        tabulate(rows_.size(), [&](std::size_t i) { return matrix_.columns_of(i).size() == 1 ? curvatures_[i] : 0; });
    Vector diagonal = matrix_.by_columns(of_short_rows, kSquares);
    for (double& entry : diagonal) entry += proximal_;
    const Vector& direction =
        conjugate(program_.kkt->solve(program_.matrix, diagonal, curvatures_, gradient), gradient);
    const Vector change = matrix_.by_rows(direction);
    const double length = search_line(direction, change, dot(direction, gradient));
    for (std::size_t j = 0; j < move_.size(); ++j) move_[j] += length * direction[j];
    for (std::size_t i = 0; i < t_.size(); ++i) t_[i] += length * change[i];
    const Vector before = curvatures_;
    evaluate();
    kept_active_set_ = curvatures_ == before;
    return true;
  }

  Point point() const {
    return {tabulate(move_.size(), [&](std::size_t j) { return centre_.x[j] + move_[j]; }),
            tabulate(rows_.size(), [&](std::size_t i) { return z_of(i); }), y_};
  }

 private:
  // Below the factorisation's own damping, its directions are inexact, and conjugate gradients make up for that.
  const Vector& conjugate(Vector direction, const Vector& gradient) {
    const double product = dot(direction, gradient);
    if (kept_active_set_ && proximal_ < kLeastProximal && last_product_ > 0) {
      for (std::size_t j = 0; j < direction.size(); ++j) direction[j] += product / last_product_ * direction_[j];
    }
    last_product_ = product;
    return direction_ = std::move(direction);
  }

  double z_of(std::size_t i) const {
    const double z = respond(rows_[i], t_[i], centre_.y[i], weight_).z;
    const Row& row = program_.rows[i];
    return z == rows_[i].low ? row.low : z == rows_[i].high ? row.high : t_at_centre_[i] + z;
  }

  void evaluate() {
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const Row& row = rows_[i];
      if (row.kind == Row::Kind::smooth) {
        y_[i] = row.gradient(t_[i]);
        curvatures_[i] = row.stiffness;
      } else {
        const Response response = respond(row, t_[i], centre_.y[i], weight_);
        y_[i] = response.y;
        curvatures_[i] = response.z == row.low || response.z == row.high ? weight_ : 0;
      }
    }
  }

  // Along a line the derivative is piecewise linear and rising. It is `slope` at the start, and this walks from corner
  // to corner until it is zero.
  double search_line(const Vector& direction, const Vector& change, double slope) const {
    struct Corner {
      double at;
      double curvature;  // what is added there
    };
    if (slope == 0 || !std::isfinite(slope)) return 0;
    const double sign = slope < 0 ? 1 : -1;
    const double least_curvature = proximal_ * dot(direction, direction);
    double curvature = least_curvature;
    std::vector<Corner> corners;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const Row& row = rows_[i];
      const double rate = sign * change[i];
      curvature += row.stiffness * rate * rate;
      if (row.kind == Row::Kind::smooth || rate == 0) continue;
      const double n = t_[i] + centre_.y[i] / weight_;
      const auto add_piece = [&](double low, double high) {
        const double from = ((rate > 0 ? low : high) - n) / rate;
        const double to = ((rate > 0 ? high : low) - n) / rate;
        if (!(from < to && to > 0)) return;
        const double added = weight_ * rate * rate;
        from > 0 ? corners.push_back({from, added}) : void(curvature += added);
        if (to < HUGE_VAL) corners.push_back({to, -added});
      };
      if (row.low == row.high) {
        add_piece(row.low - row.strength / weight_, row.high + row.strength / weight_);
      } else {
        if (row.low > -HUGE_VAL) add_piece(row.low - row.strength / weight_, row.low);
        if (row.high < HUGE_VAL) add_piece(row.high, row.high + row.strength / weight_);
      }
    }
    double at = 0;
    double derivative = -std::abs(slope);
    std::ranges::make_heap(corners, std::greater{}, &Corner::at);
    while (!corners.empty() && derivative + curvature * (corners.front().at - at) < 0) {
      derivative += curvature * (corners.front().at - at);
      at = corners.front().at;
      curvature = std::max(curvature + corners.front().curvature, least_curvature);
      std::ranges::pop_heap(corners, std::greater{}, &Corner::at);
      corners.pop_back();
    }
    const double length = at - derivative / curvature;
    return std::isfinite(length) ? sign * length : 0;
  }

  const Program& program_;
  const Matrix& matrix_;
  const Point& centre_;
  double weight_;
  double proximal_;
  std::vector<Row> rows_;
  Vector t_at_centre_;
  Vector move_, t_, y_, curvatures_;
  Vector direction_;
  double last_product_ = 0;
  double last_size_ = HUGE_VAL;
  int stalls_ = 0;
  bool kept_active_set_ = false;
};

double steepest_slope(const Program& program) {
  double steepest = 0;
  for (const Row& row : program.rows) {
    if (row.is_cost())
      steepest = std::max(steepest, row.kind == Row::Kind::smooth ? std::abs(row.slope) : row.strength);
  }
  return steepest;
}

}  // namespace

RelaxationResult minimise_by_newton(const Program& program, const Point& start, std::uint64_t most_steps,
                                    const std::function<bool()>& must_stop) {
  constexpr double kFirstWeight = 10;
  constexpr double kLargeWeight = 1e6;
  constexpr double kWeightPerSlope = 1e4;  // a multiplier may have to match a huge penalty, and grows with the weight
  constexpr double kGrowth = 5;
  constexpr double kFirstProximal = 1e-2;
  constexpr double kRelease = 100;
  constexpr double kLeastReleased = 1e-24;
  constexpr int kMostIdleRounds = 20;
  const Communicator alone;
  const double tolerance = program.tolerance;
  RelaxationResult best{.point = start};
  Point centre = start;
  const double largest_weight = std::max(kLargeWeight, kWeightPerSlope * steepest_slope(program));
  double weight = kFirstWeight;
  double proximal = kFirstProximal;
  std::uint64_t steps = 0;
  for (int idle_rounds = 0; steps < most_steps && idle_rounds < kMostIdleRounds; ++steps) {
    Subproblem subproblem(program, centre, weight, proximal);
    for (; steps < most_steps && subproblem.step(); ++steps) {
      if (must_stop()) return {Outcome::cut_short};
    }
    Point next = subproblem.point();
    const Vector change_of_y = tabulate(next.y.size(), [&](std::size_t i) { return next.y[i] - centre.y[i]; });
    centre = next;
    const Errors errors = measure(program, next, alone);
    idle_rounds = errors.worst() < best.errors.worst() / 2 ? 0 : idle_rounds + 1;
    if (errors.worst() < best.errors.worst()) best = {.point = std::move(next), .errors = errors};
    if (best.errors.worst() <= tolerance) {
      best.outcome = Outcome::optimal;
      if (best.errors.worst() == 0 || idle_rounds > 0) break;
    } else if (auto proof =
                   errors.primal > tolerance ? prove_infeasible(program, centre, change_of_y, alone) : std::nullopt) {
      return {.outcome = Outcome::infeasible, .involvement = *std::move(proof)};
    } else if (auto ray =
                   errors.dual > tolerance ? find_ray(program, centre, subproblem.move(), alone) : std::nullopt) {
      return {.outcome = Outcome::has_ray, .involvement = *std::move(ray)};
    }
    weight = std::min(weight * kGrowth, errors.primal > tolerance ? largest_weight : std::max(weight, kLargeWeight));

    // Where columns are nearly parallel, the proximal term holds the point back from a distant optimum.
    const bool is_held_back = proximal <= kLeastProximal && idle_rounds > 0 && errors.primal <= tolerance;
    proximal = is_held_back ? std::max(proximal / kRelease, kLeastReleased)
                            : std::max(proximal / kGrowth, std::min(proximal, kLeastProximal));
  }
  return best;
}

}  // namespace triweight::program
