// The units come from Curtis and Reid's least-squares fit of logarithms, which undoes any change of units. Tiny
// coefficients sway that fit too much, so a few passes of Ruiz's method follow, which hardly sees them.
#include "engine/program/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "engine/base/reproducible_sum.hpp"
#include "engine/program/big_m.hpp"
#include "engine/program/probing.hpp"

namespace triweight::program {
namespace {

// These two are exact at powers of two and linear in between. Unlike the C library's, they are the same everywhere.
double rough_log2(double value) {
  int exponent = 0;
  const double fraction = std::frexp(std::abs(value), &exponent);
  return exponent + 2 * fraction - 2;
}

constexpr double kLargestExponent = 300;
constexpr double kFarApart = 7;  // between two logarithms

double rough_exp2(double exponent) {
  const double kept = std::clamp(exponent, -kLargestExponent, kLargestExponent);
  return std::ldexp(1 + kept - std::floor(kept), static_cast<int>(std::floor(kept)));
}

double power_of_two(double exponent) { return rough_exp2(std::nearbyint(exponent)); }

// What a row says about the size of its own t. A bound that allows zero says little, as it may be far from the answer.
struct Hint {
  static constexpr double kWeak = 1e-3;

  double log_size = 0;
  double weight = 0;
};

Hint hint_of(const Row& row, double probed) {
  constexpr double kAsGoodAsInfinite = 1e19;
  const double forced = std::max(
      {probed, row.certain_size, std::abs(row.nearest(0)), row.spacing, row.stiffness > 0 ? std::abs(row.target) : 0});
  if (forced > 0) return {rough_log2(forced), 1};
  double allowed = 0;
  for (const double limit : {-row.low, row.high})
    allowed = limit < kAsGoodAsInfinite ? std::max(allowed, limit) : allowed;
  return allowed > 0 ? Hint{rough_log2(allowed), Hint::kWeak} : Hint{};
}

// The cost of a row is about 2^log_rate * t^power.
struct CostRate {
  explicit CostRate(const Row& row)
      : log_rate(rough_log2(row.stiffness > 0               ? row.stiffness
                            : row.kind == Row::Kind::smooth ? row.slope
                                                            : row.strength)),
        power(row.stiffness > 0 ? 2 : 1) {}

  double log_rate;
  double power;
};

// All units are kept as logarithms.
class Equilibrator {
 public:
  Equilibrator(Program& program, const Communicator& ranks)
      : program_(program),
        matrix_(*program.matrix),
        rows_(program.rows),
        ranks_(ranks),
        spacings_(column_spacings(program)),
        columns_(program.column_count()) {}

  void run() {
    constexpr int kFits = 3;
    gather_hints();
    doubt_mixed_inequalities();
    fit(hints_);
    trust_all_but_big_m_rows();
    std::vector<Hint> trusted;
    for (int k = 1; k < kFits; ++k) fit(with_hints_from_costs(trusted = without_outliers()));
    balance();
    shift_to_constants(trusted);
    keep_within_ranges();
    apply();
  }

 private:
  // A constraint that allows zero shows its size only by which points it moves.
  void gather_hints() {
    const Vector probed = sizes_at_start(program_, matrix_.by_rows(program_.start));
    std::vector<Index> unknown;
    for (Index i = 0; i < rows_.size(); ++i) {
      if (hints_.emplace_back(hint_of(rows_[i], probed[i])).weight == 0 && program_.is_constraint_edge(i))
        unknown.push_back(i);
    }
    const Vector distances = distances_to_boundary(program_, unknown);
    for (const Index i : unknown) {
      if (distances[i] > 0) hints_[i] = {rough_log2(distances[i]), Hint::kWeak};
    }
  }

  // By row, the sums of its terms' sizes on whole numbers, and on the other columns.
  std::pair<Vector, Vector> whole_and_other_terms() const {
    const auto sizes = [&](bool of_whole) {
      const auto unit = [&](std::size_t j) { return (spacings_[j] > 0) == of_whole ? rough_exp2(columns_[j]) : 0; };
      return matrix_.by_rows(tabulate(columns_.size(), unit), kMagnitudes);
    };
    return {sizes(true), sizes(false)};
  }

  // The M of a big-M row says nothing of the size of its other terms. So any row that may be one hardly counts at
  // first, and counts in full only if the others give it terms of like size.
  void doubt_mixed_inequalities() {
    constexpr double kDoubted = 1e-6;
    const auto [whole, other] = whole_and_other_terms();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      const bool is_inequality = rows_[i].is_hard() && rows_[i].low < rows_[i].high;
      trust_.push_back(is_inequality && whole[i] > 0 && other[i] > 0 ? kDoubted : 1);
    }
  }

  void trust_all_but_big_m_rows() {
    const auto [whole, other] = whole_and_other_terms();
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (whole[i] <= rough_exp2(kFarApart) * other[i]) trust_[i] = 1;
      if (trust_[i] < 1) hints_[i].weight = 0;
    }
  }

  // A unit far beyond a column's range would hide all of that range, and one far below its spacing puts the next whole
  // number out of reach.
  void keep_within_ranges() {
    const Vector of_edges = extents(program_);
    const Vector narrowness = matrix_.by_columns(
        tabulate(rows_.size(),
                 [&](std::size_t i) {
                   const Row& row = rows_[i];
                   const double extent =
                       program_.is_bound(i) && row.low < row.high ? std::max(-row.low, row.high) : of_edges[i];
                   return extent > 0 ? 1 / extent : 0;
                 }),
        kMagnitudes);
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      if (narrowness[j] > 0 && columns_[j] > kFarApart - rough_log2(narrowness[j]))
        columns_[j] = -rough_log2(narrowness[j]);
      if (spacings_[j] > 0 && columns_[j] < rough_log2(spacings_[j]) - kFarApart)
        columns_[j] = rough_log2(spacings_[j]);
    }
    measure_rows();
  }

  double length_of(std::size_t row) const { return static_cast<double>(matrix_.columns_of(row).size()); }

  // The mean of value(i) over the rows for which it has one.
  template <class Value>
  std::optional<double> mean_of(Value value) const {
    Vector values;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (const std::optional<double> one = value(i)) values.push_back(*one);
    }
    const auto count = static_cast<double>(ranks_.sum(values.size()));
    return count > 0 ? std::optional(reproducible_sum(values, ranks_) / count) : std::nullopt;
  }

  // Of all costs, or of those with one power.
  std::optional<double> typical_cost(std::optional<double> power = {}) const {
    return mean_of([&](std::size_t i) -> std::optional<double> {
      const CostRate rate(rows_[i]);
      if (!rows_[i].is_cost() || rate.power != power.value_or(rate.power)) return std::nullopt;
      return rate.log_rate + rate.power * row_units_[i];
    });
  }

  // A constant far below the fit is likely what rounding left of a zero, and a bound far above it stands for infinity.
  std::vector<Hint> without_outliers() const {
    std::vector<Hint> hints = hints_;
    for (std::size_t i = 0; i < hints.size(); ++i) {
      const double excess = hints[i].log_size - row_units_[i];
      if (excess < -kFarApart || (excess > kFarApart && hints[i].weight == Hint::kWeak)) hints[i].weight = 0;
    }
    return hints;
  }

  // For a part of the problem that has no constants, all that is known is that its costs should be like the others.
  std::vector<Hint> with_hints_from_costs(std::vector<Hint> hints) const {
    const double cost = typical_cost().value_or(0);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (hints[i].weight > 0 || !rows_[i].is_cost()) continue;
      const CostRate rate(rows_[i]);
      hints[i] = {(cost - rate.log_rate) / rate.power, Hint::kWeak};
    }
    return hints;
  }

  // Each row's unit is the mean of its terms' sizes and its hint, and the edges of one factor count as one row. That
  // leaves a linear system for the columns' units, which a few conjugate gradients solve well enough.
  void fit(const std::vector<Hint>& hints) {
    constexpr int kMostSteps = 30;
    constexpr double kGoodEnough = 1e-13;
    const auto second = [](double /*entry*/, double value) { return value; };
    const auto pooled = [&](auto value) { return program_.edges->sum_by_factor(tabulate(rows_.size(), value)); };
    Vector shares = pooled([&](std::size_t i) { return length_of(i) + hints[i].weight; });
    for (double& share : shares) share = share > 0 ? 1 / share : 0;
    const auto fit_rows = [&] {
      const Vector sums = matrix_.by_rows(columns_, [](double entry, double unit) { return rough_log2(entry) + unit; });
      row_units_ = pooled([&](std::size_t i) { return (sums[i] + hints[i].weight * hints[i].log_size) * shares[i]; });
    };
    const std::size_t count = columns_.size();
    const auto trusted_sums = [&](auto value) {
      return matrix_.by_columns(tabulate(rows_.size(), [&](std::size_t i) { return trust_[i] * value(i); }), second);
    };
    const Vector degrees = matrix_.by_columns(trust_, second);
    const Vector diagonal = trusted_sums([&](std::size_t i) { return 1 - shares[i]; });
    const Vector logs =
        matrix_.by_columns(trust_, [](double entry, double trust) { return trust * rough_log2(entry); });
    fit_rows();
    Vector residual = trusted_sums([&](std::size_t i) { return row_units_[i]; });
    for (std::size_t j = 0; j < count; ++j) residual[j] -= logs[j] + degrees[j] * columns_[j];
    Vector direction(count);
    double last_size = 1;
    for (int step = 0; step < kMostSteps; ++step) {
      const Vector scaled =
          tabulate(count, [&](std::size_t j) { return diagonal[j] > 0 ? residual[j] / diagonal[j] : 0; });
      const double size = sum_of(count, ranks_, [&](std::size_t j) { return residual[j] * scaled[j]; });
      if (size < kGoodEnough) break;
      for (std::size_t j = 0; j < count; ++j) direction[j] = scaled[j] + size / last_size * direction[j];
      last_size = size;
      const Vector sums = program_.edges->sum_by_factor(matrix_.by_rows(direction, second));
      Vector change = trusted_sums([&](std::size_t i) { return sums[i] * shares[i]; });
      for (std::size_t j = 0; j < count; ++j) change[j] = degrees[j] * direction[j] - change[j];
      const double curvature = sum_of(count, ranks_, [&](std::size_t j) { return direction[j] * change[j]; });
      if (!(curvature > 0)) break;
      for (std::size_t j = 0; j < count; ++j) {
        columns_[j] += size / curvature * direction[j];
        residual[j] -= size / curvature * change[j];
      }
    }
    fit_rows();
  }

  // Makes each row's unit the root mean square of its terms.
  void measure_rows() {
    const Vector units = tabulate(columns_.size(), [&](std::size_t j) { return rough_exp2(columns_[j]); });
    const Vector sums = matrix_.by_rows(units, [](double entry, double unit) { return entry * unit * entry * unit; });
    row_units_ = tabulate(rows_.size(), [&](std::size_t i) {
      return sums[i] > 0 && sums[i] < HUGE_VAL ? rough_log2(sums[i] / length_of(i)) / 2 : hints_[i].log_size;
    });
  }

  // Brings the root mean square of each column's entries towards 1 as well, over the rows with several terms.
  void balance() {
    constexpr int kPasses = 8;
    const auto for_long_rows = [&](auto value) {
      return tabulate(rows_.size(), [&](std::size_t i) { return length_of(i) > 1 && trust_[i] == 1 ? value(i) : 0; });
    };
    const Vector counts = matrix_.by_columns(for_long_rows([](std::size_t /*i*/) { return 1.0; }),
                                             [](double /*entry*/, double one) { return one; });
    for (int pass = 0; pass < kPasses; ++pass) {
      measure_rows();
      const Vector sums =
          matrix_.by_columns(for_long_rows([&](std::size_t i) { return rough_exp2(-row_units_[i]); }),
                             [](double entry, double factor) { return entry * factor * entry * factor; });
      for (std::size_t j = 0; j < columns_.size(); ++j) {
        if (sums[j] > 0 && sums[j] < HUGE_VAL) columns_[j] = (columns_[j] - rough_log2(sums[j] / counts[j]) / 2) / 2;
      }
    }
    measure_rows();
  }

  // Scales all columns alike, so that the constants that force them away from zero are about 1, or else the bounds.
  // With neither, the answer is about where the quadratic costs catch up with the linear ones.
  void shift_to_constants(const std::vector<Hint>& hints) {
    const auto mean_excess = [&](double weight) {
      return mean_of([&](std::size_t i) {
        return hints[i].weight == weight && length_of(i) > 0 ? std::optional(hints[i].log_size - row_units_[i])
                                                             : std::nullopt;
      });
    };
    std::optional<double> shift = mean_excess(1);
    if (!shift) shift = mean_excess(Hint::kWeak);
    if (const std::optional linear = typical_cost(1), quadratic = typical_cost(2); !shift && linear && quadratic)
      shift = *linear - *quadratic;
    for (double& unit : columns_) unit += shift.value_or(0);
    measure_rows();
  }

  // A block's edges share the mean of their units.
  Vector share_units_in_blocks() {
    const std::size_t blocks = program_.problem->factors().size();
    Vector units;
    std::vector<Index> groups;
    std::vector<std::uint64_t> counts(blocks);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].kind != Row::Kind::edge || length_of(i) == 0) continue;
      units.push_back(row_units_[i]);
      ++counts[groups.emplace_back(program_.sources[i][0].block)];
    }
    ranks_.sum(counts);
    Vector means = reproducible_sums(units, groups, blocks, ranks_);
    for (std::size_t k = 0; k < blocks; ++k) means[k] /= std::max(static_cast<double>(counts[k]), 1.0);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].kind == Row::Kind::edge) row_units_[i] = means[program_.sources[i][0].block];
    }
    return tabulate(blocks, [&](std::size_t k) { return power_of_two(means[k]); });
  }

  // For factors that state no rows: by how much their costs differ between two points about one unit apart.
  double probed_cost() const {
    const auto costs_at = [&](double least) {
      const auto value = [&](std::size_t j) { return least + hashed_fraction(program_.column_ids[j]); };
      return program_.edges->costs(matrix_.by_rows(tabulate(columns_.size(), value)));
    };
    const Vector near = costs_at(0);
    const Vector far = costs_at(1);
    const std::size_t count = std::min(near.size(), far.size());
    const double total = sum_of(count, ranks_, [&](std::size_t k) { return std::abs(far[k] - near[k]); });
    const auto factors = static_cast<double>(ranks_.sum(count));
    return total > 0 && total < HUGE_VAL ? rough_log2(total / factors) : 0;
  }

  void apply() {
    const Vector block_units = share_units_in_blocks();
    program_.units = tabulate(columns_.size(), [&](std::size_t j) { return power_of_two(columns_[j]); });
    for (std::size_t j = 0; j < columns_.size(); ++j) program_.start[j] /= program_.units[j];
    matrix_.scale(tabulate(rows_.size(), [&](std::size_t i) { return 1 / power_of_two(row_units_[i]); }),
                  program_.units);
    program_.edges->set_units(block_units, 1);
    const std::optional<double> cost = typical_cost();
    program_.cost_unit = power_of_two(cost ? *cost : probed_cost());
    program_.edges->set_units(block_units, program_.cost_unit);
    for (std::size_t i = 0; i < rows_.size(); ++i)
      rows_[i] = rows_[i].in_units(power_of_two(row_units_[i]), program_.cost_unit);
  }

  Program& program_;
  Matrix& matrix_;
  std::vector<Row>& rows_;
  const Communicator& ranks_;
  std::vector<Hint> hints_;
  Vector trust_;     // by row: its weight in the fit
  Vector spacings_;  // by column
  Vector columns_;
  Vector row_units_;
};

}  // namespace

void equilibrate(Program& program, const Communicator& ranks) { Equilibrator(program, ranks).run(); }

}  // namespace triweight::program
