#include "engine/iteration/primal_dual/iteration.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/base/keyed_table.hpp"
#include "engine/base/random.hpp"
#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"
#include "engine/iteration/message_state.hpp"

namespace triweight {
namespace {

using Kind = program::Row::Kind;
using program::Vector;

constexpr double kLeastRho = 1e-6;
constexpr double kLargestRho = 1e6;

const std::string kGroup = "state/primal_dual/";

// Several vectors of one length as the columns of a table, and back.
Vector interleaved(const std::vector<Vector*>& vectors) {
  return tabulate(vectors.size() * vectors.front()->size(),
                  [&](std::size_t k) { return (*vectors[k % vectors.size()])[k / vectors.size()]; });
}

void load_interleaved(const Snapshot& snapshot, const std::string& name, std::span<const Id> ids,
                      const std::vector<Vector*>& vectors, const Communicator& ranks) {
  const Vector cells = load_by_id(snapshot, name, ids, vectors.size(), ranks);
  if (ranks.any(!std::ranges::all_of(cells, [](double cell) { return std::isfinite(cell); })))
    throw snapshot.damage(name, "is out of range");
  for (std::size_t k = 0; k < cells.size(); ++k) (*vectors[k % vectors.size()])[k / vectors.size()] = cells[k];
}

}  // namespace

PrimalDual::PrimalDual(Context& context, program::Program program)
    : context_(context),
      program_(std::move(program)),
      rho_(context.problem.factors().size() + 1, 1),
      weights_(row_weights()),
      metric_(program_) {
  metric_.fit_to(weights_, context.ranks);
  restart_at(program_.start);
}

Index PrimalDual::group_of(std::size_t row) const {
  return program_.rows[row].kind == Kind::edge ? program_.sources[row][0].block + 1 : 0;
}

// An equation is always active, so the factorisation may as well enforce it almost exactly.
bool PrimalDual::is_boosted(std::size_t row) const {
  const program::Row& limits = program_.rows[row];
  return program_.traits.is_factorised && limits.is_hard() && limits.low == limits.high;
}

Vector PrimalDual::row_weights() const {
  constexpr double kBoost = 1e3;
  constexpr double kLeastBoosted = 10;  // rho falls far where no inequality is active
  return tabulate(program_.rows.size(), [&](std::size_t i) {
    if (program_.rows[i].kind == Kind::smooth) return program_.rows[i].stiffness;
    const auto terms = static_cast<double>(std::max<std::size_t>(program_.matrix->columns_of(i).size(), 1));
    return (is_boosted(i) ? std::max(kBoost * rho_[0], kLeastBoosted) : rho_[group_of(i)]) / terms;
  });
}

Residuals PrimalDual::advance(const Step& step) {
  const Vector messages = ask_rows(step);
  const Timed timed(context_.profile, Phase::concur);
  const Vector move = metric_.divide(program_.matrix->by_columns(messages));
  for (std::size_t j = 0; j < x_.size(); ++j) point_.x[j] = x_[j] - move[j];
  found_by_ = Iteration::name();
  last_step_.reset();
  is_measured_ = false;
  if (step.measures) {
    last_step_ = {.x = tabulate(x_.size(), [&](std::size_t j) { return -move[j]; }),
                  .y = tabulate(y_.size(), [&](std::size_t i) { return point_.y[i] - y_[i]; })};
  }
  move_on(step);
  if (step.extrapolation) extrapolate(move, *step.extrapolation);
  if (step.measures) measure();
  return reported_;
}

// Sets z and y of the point, and the metric. Returns what each row sends to its columns.
Vector PrimalDual::ask_rows(const Step& step) {
  constexpr double kConvexProximal = 1e-6;  // these two are shares of the stated rows' rho
  constexpr double kDampedProximal = 0.25;
  constexpr double kMostSolvesPerFactorisation = 10;
  const Timed timed(context_.profile, Phase::factors);
  const program::Traits& traits = program_.traits;
  Vector messages = program_.matrix->by_rows(x_);
  const std::size_t first_edge = ask_stated_rows(step, messages);

  // An edge with no opinion has no weight. That changes the metric, which must then be cheap to make anew.
  const bool is_damped = !step.halpern;
  const bool heeds_zero_weights =
      is_damped && traits.has_edges && traits.work.to_factorise <= kMostSolvesPerFactorisation * traits.work.to_iterate;
  std::vector<Index> silent;
  for (std::size_t i = first_edge; i < messages.size(); ++i) point_.z[i] = messages[i] += y_[i] / weights_[i];
  program_.edges->minimise(point_.z, {weights_, step.is_relaxed, step.tie_key, /*keeps_state=*/true,
                                      heeds_zero_weights ? &silent : nullptr});
  const double size = step.size;
  for (std::size_t i = first_edge; i < messages.size(); ++i) point_.y[i] = weights_[i] * (messages[i] - point_.z[i]);
  for (const Index i : silent) y_[i] = point_.y[i] = 0;
  for (std::size_t i = first_edge; i < messages.size(); ++i) messages[i] = point_.y[i] + size * (point_.y[i] - y_[i]);

  const bool is_same_mode = std::exchange(is_metric_for_damping_, is_damped) == is_damped;
  if (is_same_mode && !(heeds_zero_weights && context_.ranks.any(silent != silent_))) return messages;
  Vector weights = weights_;
  for (const Index i : silent) weights[i] = 0;
  silent_ = std::move(silent);
  metric_.set(std::move(weights), rho_[0] * (is_damped && traits.has_costs ? kDampedProximal : kConvexProximal));
  return messages;
}

// Replaces each stated row's t by its message. Returns the number of those rows.
std::size_t PrimalDual::ask_stated_rows(const Step& step, Vector& t) {
  const std::vector<program::Row>& rows = program_.rows;
  std::size_t i = 0;
  for (; i < rows.size() && rows[i].kind != Kind::edge; ++i) {
    if (rows[i].kind == Kind::smooth) {
      t[i] = y_[i] = point_.y[i] = rows[i].gradient(t[i]);
    } else {
      const auto [z, y] = respond(rows[i], t[i], y_[i], weights_[i], step.is_relaxed);
      point_.z[i] = z;
      point_.y[i] = y;
      t[i] = y + step.size * (y - y_[i]);
    }
  }
  return i;
}

void PrimalDual::move_on(const Step& step) {
  const Halpern halpern = step.halpern.value_or(Halpern{});
  const auto move = [&](Vector& now, const Vector& point, const Vector& anchor, double size) {
    const double reach = size * (1 + halpern.reflection);
    const double share = halpern.share_of_anchor;
    for (std::size_t k = 0; k < now.size(); ++k) {
      const double beyond = now[k] + reach * (point[k] - now[k]);
      now[k] = beyond + share * (anchor[k] - beyond);
    }
  };
  move(x_, point_.x, anchor_x_, 1);
  move(y_, point_.y, anchor_y_, step.size);
}

void PrimalDual::extrapolate(const Vector& move, double share) {
  has_extrapolated_ =
      sum_of(x_.size(), context_.ranks, [&](std::size_t j) { return (anchor_x_[j] - x_[j]) * move[j]; }) > 0;
  const auto go_on = [&](Vector& now, Vector& anchor) {
    for (std::size_t k = 0; k < now.size(); ++k) {
      const double way = now[k] - std::exchange(anchor[k], now[k]);
      now[k] += has_extrapolated_ ? share * way : 0;
    }
  };
  go_on(x_, anchor_x_);
  go_on(y_, anchor_y_);
}

void PrimalDual::measure() {
  const Timed timed(context_.profile, Phase::verify);
  const Communicator& ranks = context_.ranks;
  const double tolerance = program_.tolerance;
  const program::Measurement found = program::measure(program_, point_, ranks);
  const Vector& r = found.primal_residuals;
  const Vector& s = found.dual_residuals;
  errors_ = found;
  is_measured_ = true;
  const double squares = sum_of(r.size() + s.size(), ranks, [&](std::size_t k) {
    if (k >= r.size()) return s[k - r.size()] * s[k - r.size()] / rho_[0];
    return (is_boosted(k) ? rho_[0] : weights_[k]) * r[k] * r[k];
  });
  if (!(squares < HUGE_VAL)) context_.faults.overflow();
  weighted_error_ = std::sqrt(squares);
  const std::uint64_t unsettled =
      ranks.sum(std::ranges::count_if(r, [&](double gap) { return std::abs(gap) > tolerance; }));
  reported_ = {.residual = std::min(errors_.worst(), 1e300), .unsettled = ranks.is_root() ? unsettled : 0};
}

void PrimalDual::restart_at_point() {
  anchor_x_ = x_ = point_.x;
  anchor_y_ = y_ = point_.y;
}

void PrimalDual::adopt(program::Point point, std::string stage) {
  found_by_ = std::move(stage);
  point_ = std::move(point);
  measure();
  restart_at_point();
}

void PrimalDual::restart_at(Vector x, Vector y) {
  y.resize(program_.rows.size());
  point_ = {.x = std::move(x), .z = Vector(program_.rows.size()), .y = std::move(y)};
  restart_at_point();
}

void PrimalDual::drop_costs() {
  program_.drop_costs();
  set_weights(1);
  metric_.fit_to(weights_, context_.ranks);
  restart_at(program_.start);
}

void PrimalDual::rescale(program::Scale change) {
  program_.rescale(change);
  for (double& x : point_.x) x /= change.values;
  for (double& z : point_.z) z /= change.values;
  for (double& y : point_.y) y *= change.values / change.costs;
  is_measured_ = false;
  set_weights(1);
  restart_at_point();
}

void PrimalDual::adapt_weights() {
  constexpr double kLargestChange = 10;
  const double least_change = program_.traits.is_factorised ? 2 : 1;  // a change costs a factorisation
  const Vector lengths =
      metric_.squared_lengths(tabulate(x_.size(), [&](std::size_t j) { return point_.x[j] - anchor_x_[j]; }));
  Vector terms;
  std::vector<Index> groups;
  for (std::size_t i = 0; i < program_.rows.size(); ++i) {
    if (program_.rows[i].kind == Kind::smooth || is_boosted(i)) continue;
    const double change = point_.y[i] - anchor_y_[i];
    terms.insert(terms.end(), {change * change / weights_[i], lengths[i] * weights_[i]});
    groups.insert(groups.end(), {2 * group_of(i), 2 * group_of(i) + 1});
  }
  Vector sums = reproducible_sums(terms, groups, 2 * rho_.size(), context_.ranks);
  if (sums[0] + sums[1] == 0) {  // equations alone follow the other factors
    for (std::size_t k = 2; k < sums.size(); ++k) sums[k % 2] += sums[k];
  }

  // Too large a weight magnifies rounding into a dual error that never falls, and too small a one into a primal error.
  const bool is_too_large = errors_.primal == 0 && errors_.dual > 0 && !has_converged();
  const bool is_too_small = errors_.dual == 0 && errors_.primal > 0 && !has_converged();
  for (std::size_t k = 0; k < rho_.size(); ++k) {
    const double half_way = is_too_large   ? 1 / 4.0
                            : is_too_small ? 4
                                           : std::sqrt(std::sqrt(sums[2 * k] / sums[2 * k + 1]));
    if (half_way > least_change || half_way < 1 / least_change)
      rho_[k] = std::clamp(rho_[k] * std::clamp(half_way, 1 / kLargestChange, kLargestChange), kLeastRho, kLargestRho);
  }
  weights_ = row_weights();
  is_metric_for_damping_.reset();
}

void PrimalDual::set_weights(double rho) {
  std::ranges::fill(rho_, rho);
  weights_ = row_weights();
  is_metric_for_damping_.reset();
}

void PrimalDual::visit_columns(const Vector& x, const NodeVisitor& visit) const {
  for (std::size_t j = 0; j < x.size() && program_.column_ids[j] < context_.problem.node_count(); ++j)
    visit(program_.column_ids[j], x[j] * program_.units[j], 1);
}

// The beliefs are stored for the user. The iteration goes on from the tables in the program's own units.
void PrimalDual::save(Snapshot& snapshot, const SettledNodes& settled) {
  NodeValues beliefs = settled.beliefs;
  visit_nodes([&](Id node, double belief, double /*weight_sum*/) { beliefs.set(node, belief); });
  beliefs.flush();
  std::move(beliefs).save(snapshot, "state/variables", "beliefs");
  snapshot.values["state/stage"] = kStage;
  snapshot.values[kGroup + "found_by"] = found_by_;
  snapshot.values[kGroup + "has_costs"] = std::uint64_t{program_.traits.has_costs};
  snapshot.values[kGroup + "is_measured"] = std::uint64_t{is_measured_};
  snapshot.values[kGroup + "has_extrapolated"] = std::uint64_t{has_extrapolated_};
  snapshot.values[kGroup + "scale"] = program_.scale.values;
  snapshot.values[kGroup + "cost_scale"] = program_.scale.costs;
  snapshot.tables[kGroup + "rho"] = Table::of(context_.ranks.is_root() ? rho_ : Vector()).whole();
  save_by_id(snapshot, kGroup + "columns", program_.column_ids, interleaved({&x_, &anchor_x_, &point_.x}), 3,
             context_.ranks);
  save_by_id(snapshot, kGroup + "rows", program_.row_ids, interleaved({&y_, &anchor_y_, &point_.y, &point_.z}), 4,
             context_.ranks);
}

void PrimalDual::restore(Snapshot& snapshot) {
  const Communicator& ranks = context_.ranks;
  if (snapshot.value<std::uint64_t>(kGroup + "has_costs") == 0 && program_.traits.has_costs) drop_costs();
  const program::Scale scale{snapshot.value<double>(kGroup + "scale"), snapshot.value<double>(kGroup + "cost_scale")};
  if (!scale.is_in_range()) throw snapshot.damage(kGroup + "scale", "is out of range");
  program_.rescale(scale);
  has_extrapolated_ = snapshot.value<std::uint64_t>(kGroup + "has_extrapolated") != 0;
  found_by_ = snapshot.value<std::string>(kGroup + "found_by");
  Vector rho = snapshot.cells<double>(kGroup + "rho", 1, rho_.size());
  ranks.broadcast(rho);
  if (rho.size() != rho_.size() ||
      !std::ranges::all_of(rho, [](double one) { return one >= kLeastRho && one <= kLargestRho; }))
    throw snapshot.damage(kGroup + "rho", "is out of range");
  rho_ = std::move(rho);
  weights_ = row_weights();
  load_interleaved(snapshot, kGroup + "columns", program_.column_ids, {&x_, &anchor_x_, &point_.x}, ranks);
  load_interleaved(snapshot, kGroup + "rows", program_.row_ids, {&y_, &anchor_y_, &point_.y, &point_.z}, ranks);
  reported_ = {
      .residual = snapshot.optional_value<double>("state/residual").value_or(kNoResidual),
      .unsettled = ranks.is_root() ? snapshot.optional_value<std::uint64_t>("state/unsettled").value_or(0) : 0};
  if (snapshot.value<std::uint64_t>(kGroup + "is_measured") != 0) measure();
}

std::uint64_t PrimalDual::digest() {
  std::uint64_t sum = 0;
  for (std::size_t j = 0; j < x_.size(); ++j)
    sum += absorb(absorb(mix(program_.column_ids[j] + 1), x_[j]), point_.x[j]);
  for (std::size_t i = 0; i < y_.size(); ++i) sum += absorb(mix(~program_.row_ids[i]), y_[i]);
  return sum;
}

}  // namespace triweight
