#include "engine/program/program.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "engine/program/equilibration.hpp"
#include "engine/program/statement.hpp"

namespace triweight::program {
namespace {

// A row goes to the root, or else to its column if it has only one, or else stays. The result is in order of id.
RowList send_rows(const RowList& rows, bool to_root, const Communicator& ranks) {
  Parcels<RowList::Heading> headings;
  Parcels<Term> terms;
  for (RowList::Heading heading : rows.headings) {
    const std::span<const Term> own = rows.terms_of(heading);
    const int rank = to_root ? 0 : own.size() == 1 ? own.front().owner : ranks.rank();
    headings[rank].push_back(heading);
    std::ranges::copy(own, std::back_inserter(terms[rank]));
  }
  RowList arrived{joined(ranks.deliver(std::move(headings))), joined(ranks.deliver(std::move(terms)))};
  std::size_t first = 0;
  for (RowList::Heading& heading : arrived.headings)
    heading.first_term = std::exchange(first, first + heading.term_count);
  std::ranges::sort(arrived.headings, {}, &RowList::Heading::id);
  return arrived;
}

// A hard row with one term, as a row whose coefficient is 1.
void divide_by_coefficient(RowList::Heading& heading, Term& term) {
  const double coefficient = std::exchange(term.coefficient, 1);
  Row& row = heading.row = heading.row.in_units(coefficient, 1);
  if (coefficient < 0) std::swap(row.low, row.high);
  row.strength = HUGE_VAL;
  row.spacing = std::abs(row.spacing);
}

// Moves the limits of a row with a spacing in to the nearest multiples. A limit that misses one by more than rounding
// may be all that is left of a big-M row.
void round_limits(Row& row) {
  if (row.spacing == 0) return;
  const auto near_miss = [&](double limit) {
    return std::isfinite(limit) ? kRounding * (std::abs(limit) + row.certain_size + row.spacing) : 0;
  };
  row.low = row.target + row.spacing * std::ceil((row.low - near_miss(row.low) - row.target) / row.spacing);
  row.high = row.target + row.spacing * std::floor((row.high + near_miss(row.high) - row.target) / row.spacing);
}

// Bounds that contradict each other stay apart, each with the spacing, and it is left to a certificate to prove that.
bool merge_into(RowList::Heading& bounds, RowList::Heading& other) {
  Row& next = other.row;
  RowList::Heading merged = bounds;
  Row& row = merged.row;
  if (row.spacing == 0) row.spacing = next.spacing, row.target = next.target;
  if (next.spacing > 0 && (next.spacing != row.spacing || row.nearest_multiple(next.target) != next.target))
    return false;
  if (next.low > row.low) row.low = next.low, merged.low_source = other.low_source;
  if (next.high < row.high) row.high = next.high, merged.high_source = other.high_source;
  row.certain_size = std::max(row.certain_size, next.certain_size);
  round_limits(row);
  if (row.low <= row.high) bounds = merged;
  next.spacing = row.spacing, next.target = row.target;
  return row.low <= row.high;
}

// Gives each column one row for all of its bounds.
void merge_bounds(RowList& rows, std::span<const Id> columns) {
  std::vector<Index> bounds_of(columns.size(), kAbsent);
  std::vector<RowList::Heading> kept;
  for (RowList::Heading heading : rows.headings) {
    if (heading.row.is_hard() && heading.term_count == 1) {
      Term& term = rows.terms[heading.first_term];
      divide_by_coefficient(heading, term);
      Index& bounds = bounds_of[std::ranges::lower_bound(columns, term.column) - columns.begin()];
      if (bounds != kAbsent && merge_into(kept[bounds], heading)) continue;
      if (bounds == kAbsent) bounds = to_index(kept.size());
    }
    Row rounded = heading.row;
    round_limits(rounded);
    if (rounded.low <= rounded.high) heading.row = rounded;
    kept.push_back(heading);
  }
  rows.headings = std::move(kept);
}

void place(const Statement& statement, const RowList& edge_rows, bool on_root, const Communicator& ranks,
           Program& program) {
  std::vector<Column> columns = on_root ? ranks.gather(statement.columns) : statement.columns;
  std::ranges::sort(columns, {}, &Column::id);
  for (const Column& column : columns) {
    program.column_ids.push_back(column.id);
    program.start.push_back(column.start);
  }
  RowList rows = send_rows(statement.rows, on_root, ranks);
  merge_bounds(rows, program.column_ids);
  for (const RowList::Heading& heading : edge_rows.headings) rows.add(heading, edge_rows.terms_of(heading));
  for (Term& term : rows.terms) term.owner = on_root ? 0 : term.owner;
  for (const RowList::Heading& heading : rows.headings) {
    program.rows.push_back(heading.row);
    program.row_ids.push_back(heading.id);
    program.sources.push_back({heading.low_source, heading.high_source});
  }
  program.matrix = std::make_shared<Matrix>(rows, program.column_ids, ranks);
}

Traits traits_of(const Context& context, const RowList& rows, const RowList& edge_rows) {
  const auto any_row = [&](auto holds) {
    return context.ranks.any(std::ranges::any_of(rows.headings, holds, &RowList::Heading::row));
  };
  const auto any_edge = [&](auto holds) {
    return context.ranks.any(std::ranges::any_of(edge_rows.headings, [&](const RowList::Heading& edge) {
      return holds(context.problem.factors()[edge.low_source.block].abilities);
    }));
  };
  return {.has_costs = any_row([](const Row& row) { return row.is_cost(); }) ||
                       any_edge([](const Abilities& can) { return can.soft; }),
          .has_edges = context.ranks.any(!edge_rows.headings.empty()),
          .has_spacing = any_row([](const Row& row) { return row.spacing > 0; }),
          .has_relaxing_edges = any_edge([](const Abilities& can) { return can.relaxes && !can.convex; }),
          .is_convex_if_relaxed = !any_edge([](const Abilities& can) { return !can.relaxes && !can.convex; })};
}

std::optional<Program> place_on_root(const Statement& statement, const RowList& edge_rows, const Context& context,
                                     Program program) {
  const Communicator& ranks = context.ranks;
  const auto is_long = [](const RowList::Heading& heading) { return heading.term_count > 1; };
  const bool has_long_rows = ranks.any(std::ranges::any_of(statement.rows.headings, is_long));
  const Id entries = ranks.sum(statement.rows.terms.size() + edge_rows.terms.size() + statement.columns.size());
  const bool gains = has_long_rows || !program.traits.has_edges || program.traits.is_convex_but_for_spacing();
  if (!gains || entries > context.options.most_entries_on_root) return std::nullopt;
  place(statement, edge_rows, /*on_root=*/true, ranks, program);
  ranks.together([&] {
    if (ranks.is_root()) program.kkt = Kkt::if_it_fits(*program.matrix);
  });
  program.traits.is_factorised = ranks.any(program.kkt != nullptr);
  program.traits.work = ranks.broadcast_value(program.kkt ? program.kkt->work() : Kkt::Work{});
  return program.traits.is_factorised ? std::optional(std::move(program)) : std::nullopt;
}

}  // namespace

void Program::drop_costs() {
  traits.has_costs = false;
  for (Row& row : rows) {
    if (row.is_cost()) row = {.kind = Row::Kind::smooth};
  }
}

void Program::rescale(Scale change) {
  for (Row& row : rows) row = row.in_units(change.values, change.costs);
  for (double& value : start) value /= change.values;
  for (double& unit : units) unit *= change.values;
  cost_unit *= change.costs;
  edges->rescale(change.values, cost_unit);
  scale = {scale.values * change.values, scale.costs * change.costs};
}

Program make_program(Context& context, const LocalGraph& graph) {
  constexpr double kLoosestForSearch =
      1e-9;  // a small violation can allow a whole number that changes the cost by much
  const Statement statement = state_rows(context, graph);
  RowList edge_rows;
  Program program{.problem = &context.problem,
                  .edges = std::make_shared<FactorEdges>(context, graph, statement.unused_id, edge_rows)};
  program.traits = traits_of(context, statement.rows, edge_rows);
  if (std::optional<Program> on_root = place_on_root(statement, edge_rows, context, program)) {
    program = *std::move(on_root);
  } else {
    place(statement, edge_rows, /*on_root=*/false, context.ranks, program);
  }
  program.tolerance = std::min(context.rules.tolerance, program.traits.is_searched() ? kLoosestForSearch : HUGE_VAL);
  equilibrate(program, context.ranks);
  return program;
}

}  // namespace triweight::program
