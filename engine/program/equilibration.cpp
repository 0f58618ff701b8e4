// The units come from Curtis and Reid's least-squares fit of logarithms, which undoes any change of units. Tiny
// coefficients sway that fit too much, so a few passes of Ruiz's method follow, which hardly sees them.
#include "engine/program/equilibration.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "engine/base/reproducible_sum.hpp"
#include "engine/program/hints.hpp"
#include "engine/program/probing.hpp"
#include "engine/program/rough_logarithm.hpp"

namespace triweight::program {
namespace {

constexpr double kFarApart = 7;  // between two logarithms

// For products that count only the entries that are not zero.
constexpr auto kIfPresent = [](double entry, double value) { return entry != 0 ? value : 0; };

double power_of_two(double exponent) { return rough_exp2(std::nearbyint(exponent)); }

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
  Equilibrator(Program& program, const Switches& switches, const Communicator& ranks)
      : program_(program),
        rows_(program.rows),
        ranks_(ranks),
        hints_(gather_hints(program, switches)),
        columns_(program.column_count()) {
    use(*switches.matrix);
  }

  void run() {
    constexpr int kFits = 3;
    const bool has_switches = matrix_ != program_.matrix.get();
    std::vector<Hint> trusted = hints_;
    fit(trusted);
    for (int k = 1; k < kFits; ++k) {
      trusted = without_outliers();
      fit(has_switches ? trusted : with_hints_from_costs(trusted));
    }
    balance();
    shift_to_constants(trusted);
    keep_within_ranges();
    use(*program_.matrix);
    measure_rows();
    apply();
  }

 private:
  void use(const Matrix& matrix) {
    matrix_ = &matrix;
    lengths_ = matrix.by_rows(Vector(columns_.size(), 1), kIfPresent);
  }

  // A unit far beyond a column's range would hide all of that range, and one far below its spacing puts the next whole
  // number out of reach.
  void keep_within_ranges() {
    const Vector spacings = column_spacings(program_);
    const Vector of_edges = extents(program_);
    const Vector narrowness = matrix_->by_columns(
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
      if (spacings[j] > 0 && columns_[j] < rough_log2(spacings[j]) - kFarApart) columns_[j] = rough_log2(spacings[j]);
    }
  }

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
      if (excess < -kFarApart || (excess > kFarApart && hints[i].weight < Hint::kForced)) hints[i].weight = 0;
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
    const auto pooled = [&](auto value) { return program_.edges->sum_by_factor(tabulate(rows_.size(), value)); };
    Vector shares = pooled([&](std::size_t i) { return lengths_[i] + hints[i].weight; });
    for (double& share : shares) share = share > 0 ? 1 / share : 0;
    const auto fit_rows = [&] {
      const Vector sums = matrix_->by_rows(
          columns_, [](double entry, double unit) { return kIfPresent(entry, rough_log2(entry) + unit); });
      row_units_ = pooled([&](std::size_t i) { return (sums[i] + hints[i].weight * hints[i].log_size) * shares[i]; });
    };
    const std::size_t count = columns_.size();
    const Vector degrees = matrix_->by_columns(Vector(rows_.size(), 1), kIfPresent);
    const Vector diagonal =
        matrix_->by_columns(shares, [](double entry, double share) { return kIfPresent(entry, 1 - share); });
    fit_rows();
    Vector residual = matrix_->by_columns(
        row_units_, [](double entry, double unit) { return kIfPresent(entry, unit - rough_log2(entry)); });
    for (std::size_t j = 0; j < count; ++j) residual[j] -= degrees[j] * columns_[j];
    Vector direction(count);
    double last_size = 1;
    for (int step = 0; step < kMostSteps; ++step) {
      const Vector scaled =
          tabulate(count, [&](std::size_t j) { return diagonal[j] > 0 ? residual[j] / diagonal[j] : 0; });
      const double size = sum_of(count, ranks_, [&](std::size_t j) { return residual[j] * scaled[j]; });
      if (size < kGoodEnough) break;
      for (std::size_t j = 0; j < count; ++j) direction[j] = scaled[j] + size / last_size * direction[j];
      last_size = size;
      Vector means = program_.edges->sum_by_factor(matrix_->by_rows(direction, kIfPresent));
      for (std::size_t i = 0; i < means.size(); ++i) means[i] *= shares[i];
      Vector change = matrix_->by_columns(means, kIfPresent);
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
    const Vector sums = matrix_->by_rows(units, [](double entry, double unit) { return entry * unit * entry * unit; });
    row_units_ = tabulate(rows_.size(), [&](std::size_t i) {
      return sums[i] > 0 && sums[i] < HUGE_VAL ? rough_log2(sums[i] / lengths_[i]) / 2 : hints_[i].log_size;
    });
  }

  // Brings the root mean square of each column's entries towards 1 as well, over the rows with several terms.
  void balance() {
    constexpr int kPasses = 8;
    const auto for_long_rows = [&](auto value) {
      return tabulate(rows_.size(), [&](std::size_t i) { return lengths_[i] > 1 ? value(i) : 0; });
    };
    const Vector counts = matrix_->by_columns(for_long_rows([](std::size_t /*i*/) { return 1.0; }), kIfPresent);
    for (int pass = 0; pass < kPasses; ++pass) {
      measure_rows();
      const Vector sums =
          matrix_->by_columns(for_long_rows([&](std::size_t i) { return rough_exp2(-row_units_[i]); }),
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
        return hints[i].weight == weight && lengths_[i] > 0 ? std::optional(hints[i].log_size - row_units_[i])
                                                            : std::nullopt;
      });
    };
    std::optional<double> shift;
    for (const double weight : {Hint::kForced, Hint::kSwitched, Hint::kWeak})
      shift = shift ? shift : mean_excess(weight);
    if (const std::optional linear = typical_cost(1), quadratic = typical_cost(2); !shift && linear && quadratic)
      shift = *linear - *quadratic;
    for (double& unit : columns_) unit += shift.value_or(0);
  }

  // A block's edges share the mean of their units.
  Vector share_units_in_blocks() {
    const std::size_t blocks = program_.problem->factors().size();
    Vector units;
    std::vector<Index> groups;
    std::vector<std::uint64_t> counts(blocks);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].kind != Row::Kind::edge || lengths_[i] == 0) continue;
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
      return program_.edges->costs(matrix_->by_rows(tabulate(columns_.size(), value)));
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
    program_.matrix->scale(tabulate(rows_.size(), [&](std::size_t i) { return 1 / power_of_two(row_units_[i]); }),
                           program_.units);
    program_.edges->set_units(block_units, 1);
    const std::optional<double> cost = typical_cost();
    program_.cost_unit = power_of_two(cost ? *cost : probed_cost());
    program_.edges->set_units(block_units, program_.cost_unit);
    for (std::size_t i = 0; i < rows_.size(); ++i)
      rows_[i] = rows_[i].in_units(power_of_two(row_units_[i]), program_.cost_unit);
  }

  Program& program_;
  std::vector<Row>& rows_;
  const Communicator& ranks_;
  std::vector<Hint> hints_;
  Vector columns_;
  Vector row_units_;
  const Matrix* matrix_ = nullptr;  // without the switches, until the columns' units are known
  Vector lengths_;                  // of its rows
};

}  // namespace

void equilibrate(Program& program, const Communicator& ranks) {
  Equilibrator(program, find_switches(program, ranks), ranks).run();
}

}  // namespace triweight::program
