#include "engine/program/branch_and_bound.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/base/keyed_table.hpp"
#include "engine/program/big_m.hpp"

namespace triweight::program {
namespace {

constexpr double kNearlyWhole = 1e-6;  // in spacings
constexpr std::size_t kNodeWidth = 7;
constexpr std::size_t kRowWidth = 6;

const std::string kGroup = "state/branch_and_bound/";

}  // namespace

BranchAndBound::BranchAndBound(const Program& program, const Communicator& ranks)
    : ranks_(ranks),
      program_(program),
      rows_at_root_(program.rows),
      last_{program.start, Vector(program.rows.size()), Vector(program.rows.size())},
      involvement_(program.rows.size()),
      gains_(2 * program.rows.size()),
      counts_(2 * program.rows.size()) {}

// Of nodes with equal bounds, the newest comes first.
auto BranchAndBound::heap_order() const {
  return [this](Index a, Index b) { return std::pair(nodes_[a].bound, b) > std::pair(nodes_[b].bound, a); };
}

void BranchAndBound::open(Index node) {
  open_.push_back(node);
  std::ranges::push_heap(open_, heap_order());
}

bool BranchAndBound::has_open_nodes(double cutoff) const {
  return ranks_.broadcast_value((next_ != kAbsent && nodes_[next_].bound < cutoff) ||
                                (!open_.empty() && nodes_[open_.front()].bound < cutoff));
}

double BranchAndBound::bound() const {
  return ranks_.broadcast_value(std::min({lost_bound_, next_ == kAbsent ? HUGE_VAL : nodes_[next_].bound,
                                          open_.empty() ? HUGE_VAL : nodes_[open_.front()].bound}));
}

Index BranchAndBound::choose_node(double cutoff) {
  if (next_ == kAbsent || nodes_[next_].bound >= cutoff) {
    if (next_ != kAbsent) open(next_);
    std::ranges::pop_heap(open_, heap_order());
    next_ = open_.back();
    open_.pop_back();
  }
  return next_;
}

RelaxationResult BranchAndBound::advance(double cutoff, const Minimiser& minimise) {
  using enum RelaxationResult::Outcome;
  if (!has_open_nodes(cutoff)) return {};
  const Index node = ranks_.is_root() ? choose_node(cutoff) : 0;
  set_limits(node);
  RelaxationResult relaxed = minimise(with_fixed_terms_moved(program_, ranks_), last_);
  if (relaxed.outcome == cut_short || relaxed.outcome == has_ray) return relaxed;
  if (relaxed.outcome == infeasible) {
    for (std::size_t i = 0; i < involvement_.size(); ++i) involvement_[i] += std::abs(relaxed.involvement[i]);
    next_ = kAbsent;
    return {};
  }

  // A small change of a whole number may force a large one elsewhere, so a rounded point is solved again.
  const double bound =
      relaxed.outcome == optimal ? std::max(relaxed.errors.cost, nodes_[node].bound) : nodes_[node].bound;
  const Branching branching = choose_branching(relaxed.point.x);
  RelaxationResult rounded;
  if (ranks_.broadcast_value(bound < cutoff && branching.is_nearly_whole))
    rounded = minimise(with_fixed_terms_moved(rounded_at(relaxed.point.x), ranks_), relaxed.point);
  if (rounded.outcome == cut_short) return rounded;
  if (rounded.outcome != optimal) rounded = {};

  next_ = kAbsent;
  if (relaxed.outcome == optimal) {
    learn(nodes_[node], bound);
    last_ = std::move(relaxed.point);
  }
  if (rounded.outcome == optimal &&
      rounded.errors.cost - bound <= allowed_gap(rounded.errors.cost_size, program_.tolerance))
    return rounded;
  if (branching.row != kAbsent && bound < cutoff) {
    branch(node, branching, bound);
  } else {
    lost_bound_ = std::min(lost_bound_, bound);
  }
  return rounded;
}

void BranchAndBound::set_limits(Index node) {
  program_.rows = rows_at_root_;
  for (; nodes_[node].parent != kAbsent; node = nodes_[node].parent) {
    Row& row = program_.rows[nodes_[node].row];
    row.low = std::max(row.low, nodes_[node].low);
    row.high = std::min(row.high, nodes_[node].high);
  }
}

void BranchAndBound::learn(const Node& node, double bound) {
  if (node.move <= kNearlyWhole || node.bound == -HUGE_VAL) return;
  const std::size_t k = 2 * node.row + (node.low > -HUGE_VAL ? 1 : 0);
  gains_[k] += (bound - node.bound) / node.move;
  ++counts_[k];
}

// Within the row's limits.
double BranchAndBound::value_of(std::size_t row, const Vector& x) const {
  const std::span<const Index> columns = program_.matrix->columns_of(row);
  const std::span<const double> coefficients = program_.matrix->values_of(row);
  double sum = 0;
  for (std::size_t k = 0; k < columns.size(); ++k) sum += coefficients[k] * x[columns[k]];
  return program_.rows[row].nearest(sum);
}

// The row whose two children promise the greatest product of gains, by what branching on it has gained before: its
// *pseudocosts*. Until it has its own, the mean of all serves.
BranchAndBound::Branching BranchAndBound::choose_branching(const Vector& x) const {
  constexpr double kLeastGain = 1e-3;  // of the mean, so that one side still counts if the other gains nothing
  const double total = std::accumulate(gains_.begin(), gains_.end(), 0.0);
  const double mean = total > 0 ? total / std::accumulate(counts_.begin(), counts_.end(), 0.0) : 1;
  const auto pseudocost = [&](std::size_t k) {
    return counts_[k] > 0 ? std::max(gains_[k] / counts_[k] / mean, kLeastGain) : 1;
  };
  Branching best;
  std::pair<bool, double> best_promise{false, -1};
  for (Index i = 0; i < program_.rows.size(); ++i) {
    const Row& row = program_.rows[i];
    if (row.spacing == 0) continue;
    const double at = value_of(i, x);
    const double multiple = row.nearest_multiple(at);
    if (row.low == multiple && row.high == multiple) continue;
    const double distance = std::abs(at - multiple) / row.spacing;
    const std::pair promise{distance > kNearlyWhole || multiple != row.nearest(multiple),
                            distance * (1 - distance) * pseudocost(2 * i) * pseudocost(2 * i + 1)};
    if (promise <= best_promise) continue;
    best = {i, at, !promise.first};
    best_promise = promise;
  }
  return best;
}

Program BranchAndBound::rounded_at(const Vector& x) const {
  Program fixed = program_;
  for (std::size_t i = 0; i < fixed.rows.size(); ++i) {
    Row& row = fixed.rows[i];
    if (row.spacing > 0) row.low = row.high = row.nearest_multiple(value_of(i, x));
  }
  return fixed;
}

void BranchAndBound::branch(Index node, const Branching& branching, double bound) {
  const Row& row = program_.rows[branching.row];
  const double nearer = row.nearest_multiple(branching.at);
  const bool is_up = branching.at == nearer ? nearer < row.high : branching.at > nearer;
  const double farther = row.nearest_multiple(is_up ? nearer + row.spacing : nearer - row.spacing);
  for (const double limit : {farther, nearer}) {
    if (limit < row.low || limit > row.high) continue;
    if (next_ != kAbsent) open(next_);
    next_ = to_index(nodes_.size());
    const double move = std::abs(limit - branching.at) / row.spacing;
    nodes_.push_back(limit == std::min(nearer, farther) ? Node{node, branching.row, -HUGE_VAL, limit, bound, move}
                                                        : Node{node, branching.row, limit, HUGE_VAL, bound, move});
  }
  involvement_[branching.row] += 1;
}

// A node's last number is 1 if it is open, and 2 if it comes next.
void BranchAndBound::save(Snapshot& snapshot) const {
  Vector nodes;
  for (const Node& node : ranks_.is_root() ? nodes_ : std::vector<Node>())
    nodes.insert(nodes.end(), {static_cast<double>(node.parent), static_cast<double>(node.row), node.low, node.high,
                               node.bound, node.move, 0});
  Vector rest;
  if (ranks_.is_root()) {
    for (const Index node : open_) nodes[(node + 1) * kNodeWidth - 1] = 1;
    if (next_ != kAbsent) nodes[(next_ + 1) * kNodeWidth - 1] = 2;
    rest.push_back(lost_bound_);
  }
  snapshot.tables[kGroup + "nodes"] = Table::of(std::move(nodes), kNodeWidth).whole();
  snapshot.tables[kGroup + "lost_bound"] = Table::of(std::move(rest)).whole();
  snapshot.tables[kGroup + "x"] = Table::of(last_.x).whole();
  Vector rows;
  for (std::size_t i = 0; i < involvement_.size(); ++i)
    rows.insert(rows.end(),
                {last_.y[i], involvement_[i], gains_[2 * i], gains_[2 * i + 1], counts_[2 * i], counts_[2 * i + 1]});
  save_by_id(snapshot, kGroup + "rows", program_.row_ids, rows, kRowWidth, ranks_);
}

bool BranchAndBound::is_in(const Snapshot& snapshot) { return snapshot.has(kGroup + "nodes"); }

void BranchAndBound::restore(const Snapshot& snapshot) {
  const Vector rows = load_by_id(snapshot, kGroup + "rows", program_.row_ids, kRowWidth, ranks_);
  if (ranks_.any(!std::ranges::all_of(rows, [](double cell) { return std::isfinite(cell); })))
    throw snapshot.damage(kGroup + "rows", "is out of range");
  for (std::size_t i = 0; i < involvement_.size(); ++i) {
    const double* const cell = &rows[i * kRowWidth];
    last_.y[i] = cell[0];
    involvement_[i] = cell[1];
    std::copy_n(cell + 2, 2, &gains_[2 * i]);
    std::copy_n(cell + 4, 2, &counts_[2 * i]);
  }
  ranks_.together([&] {
    if (ranks_.is_root()) restore_tree(snapshot);
  });
}

void BranchAndBound::restore_tree(const Snapshot& snapshot) {
  const auto load = [&](const std::string& name, std::size_t count) {
    Vector cells = snapshot.cells<double>(kGroup + name, 1, count);
    if (cells.size() != count || std::ranges::any_of(cells, [](double cell) { return std::isnan(cell); }))
      throw snapshot.damage(kGroup + name, "is out of range");
    return cells;
  };
  lost_bound_ = load("lost_bound", 1).front();
  last_.x = load("x", last_.x.size());
  const Vector cells = snapshot.cells<double>(kGroup + "nodes", kNodeWidth);
  nodes_.clear();
  next_ = kAbsent;
  for (Index k = 0; k < cells.size() / kNodeWidth; ++k) {
    const double* const cell = &cells[k * kNodeWidth];
    const bool is_linked =
        cell[0] >= 0 && cell[0] < k && cell[1] >= 0 && cell[1] < static_cast<double>(rows_at_root_.size());
    if ((k > 0 && !is_linked) || !(cell[2] <= cell[3]) || std::isnan(cell[4]) || !(cell[5] >= 0))
      throw snapshot.damage(kGroup + "nodes", "is out of range");
    nodes_.push_back(
        k == 0 ? Node{kAbsent, kAbsent, 0, 0, cell[4], 0}
               : Node{static_cast<Index>(cell[0]), static_cast<Index>(cell[1]), cell[2], cell[3], cell[4], cell[5]});
    if (cell[6] == 1) open(k);
    if (cell[6] == 2) next_ = k;
  }
}

}  // namespace triweight::program
