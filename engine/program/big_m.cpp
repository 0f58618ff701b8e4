#include "engine/program/big_m.hpp"

#include <cmath>

#include "engine/base/reproducible_sum.hpp"
#include "engine/base/single_factor.hpp"

namespace triweight::program {
namespace {

// Calls visit(column, row) for each row with a spacing and one term, where the row is in the column's unit.
template <class Visit>
void visit_whole_columns(const Program& program, Visit visit) {
  for (std::size_t i = 0; i < program.rows.size(); ++i) {
    if (program.rows[i].spacing == 0 || !program.is_bound(i)) continue;
    visit(program.matrix->columns_of(i).front(), program.rows[i].in_units(program.matrix->values_of(i).front(), 1));
  }
}

// By row: a power of two near the sum of its other entries, or if it has none, near its least step. It is zero for all
// but big-M rows. The fixed columns are those with a spacing.
Vector finer_units(const Program& program, const Vector& spacings) {
  constexpr double kMuchFiner = 0.25;
  const Matrix& matrix = *program.matrix;
  const Vector others =
      matrix.by_rows(spacings, [](double entry, double spacing) { return spacing > 0 ? 0 : std::abs(entry); });
  const Vector steps_per_unit = matrix.by_rows(
      spacings, [](double entry, double spacing) { return entry * spacing != 0 ? 1 / std::abs(entry * spacing) : 0; });
  return tabulate(others.size(), [&](std::size_t i) {
    if (!program.rows[i].is_hard() || program.is_bound(i) || steps_per_unit[i] == 0) return 0.0;
    const double unit = others[i] > 0 ? others[i] : 1 / steps_per_unit[i];
    return unit < kMuchFiner && std::isnormal(unit) ? std::ldexp(1, std::ilogb(unit)) : 0;
  });
}

}  // namespace

Switches find_switches(const Program& program, const Communicator& ranks) {
  constexpr double kMostSteps = 16;
  Vector middles(program.column_count());
  Vector radii(program.column_count());
  visit_whole_columns(program, [&](Index column, const Row& row) {
    if (row.high - row.low <= kMostSteps * row.spacing)
      middles[column] = (row.low + row.high) / 2, radii[column] = (row.high - row.low) / 2;
  });
  const Matrix& matrix = *program.matrix;
  const Vector others = matrix.by_rows(radii, [](double /*entry*/, double radius) { return radius > 0 ? 0 : 1; });
  const Vector centres = matrix.by_rows(middles);
  Vector spreads = matrix.by_rows(radii, kMagnitudes);
  for (std::size_t i = 0; i < spreads.size(); ++i) {
    const Row& row = program.rows[i];
    if (!row.is_hard() || row.low == row.high || others[i] == 0) spreads[i] = 0;
  }
  Switches switches{program.matrix, tabulate(spreads.size(), [&](std::size_t i) { return centres[i] - spreads[i]; }),
                    tabulate(spreads.size(), [&](std::size_t i) { return centres[i] + spreads[i]; })};
  if (!ranks.any(magnitude_of(spreads) > 0)) return switches;
  const auto without = std::make_shared<Matrix>(matrix);
  without->scale(spreads, radii, [](double spread, double radius) { return spread > 0 && radius > 0 ? 0 : 1; });
  switches.matrix = without;
  return switches;
}

Vector column_spacings(const Program& program) {
  Vector spacings(program.column_count());
  visit_whole_columns(program, [&](Index column, const Row& row) { spacings[column] = std::abs(row.spacing); });
  return spacings;
}

Program with_fixed_terms_moved(Program program, const Communicator& ranks) {
  constexpr double kShareThatCounts = 1e-5;  // of the moved terms' size; at a tolerance of 1e-9, that is their rounding
  Vector spacings(program.column_count());
  Vector values(program.column_count());
  visit_whole_columns(program, [&](Index column, const Row& row) {
    if (row.low == row.high) spacings[column] = std::abs(row.spacing), values[column] = row.low;
  });
  const Vector units = finer_units(program, spacings);
  if (!ranks.any(magnitude_of(units) > 0)) return program;

  const Vector moved = program.matrix->by_rows(values);
  const Vector sizes = program.matrix->by_rows(values, kMagnitudes);
  for (std::size_t i = 0; i < units.size(); ++i) {
    if (units[i] == 0) continue;
    Row& row = program.rows[i];
    for (double* const constant : {&row.low, &row.high, &row.target}) *constant -= moved[i];
    row.certain_size += kShareThatCounts * sizes[i];
    row = row.in_units(units[i], 1);
  }
  program.matrix = std::make_shared<Matrix>(*program.matrix);
  program.matrix->scale(units, spacings, [](double unit, double spacing) {
    return unit == 0 ? 1 : spacing > 0 ? 0 : 1 / unit;
  });
  return program;
}

bool satisfies_big_m_rows(const Program& program, const Vector& x, const Communicator& ranks) {
  const Vector spacings = column_spacings(program);
  const Vector units = finer_units(program, spacings);
  const Vector t = program.matrix->by_rows(x);
  const Vector sizes = program.matrix->by_rows(x, kMagnitudes);
  const Vector other_sizes = program.matrix->by_rows(
      tabulate(x.size(), [&](std::size_t j) { return spacings[j] > 0 ? 0 : x[j]; }), kMagnitudes);
  bool is_violated = false;
  for (std::size_t i = 0; i < t.size(); ++i) {
    const Row& row = program.rows[i];
    const double allowed = program.tolerance * (units[i] + other_sizes[i]) + kRounding * (sizes[i] + row.certain_size);
    is_violated = is_violated || (units[i] > 0 && std::abs(t[i] - row.nearest(t[i])) > allowed);
  }
  return !ranks.any(is_violated);
}

}  // namespace triweight::program
