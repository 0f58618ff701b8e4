#include "engine/iteration/disagreements.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <tuple>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight {
namespace {

constexpr std::size_t kKeys = 2;
constexpr std::size_t kRecordsPerRound = 1 << 14;
constexpr std::size_t kSpareRecords = 1 << 10;  // writers get uneven shares of a round

std::size_t row_width(const FactorBlock& block) { return block.scope.shape.dimension * (block.is_on_pairs() ? 2 : 1); }

Id major_count(const FactorGraph& problem, const FactorBlock& block) {
  return block.is_on_pairs() ? problem.variables()[block.scope.variable_block].count : block.scope.shape.count;
}

std::string table_name(const FactorBlock& block, std::string_view part) {
  return fmt::format("state/factors/{}/{}", block.name, part);
}

// The records, and their order.
struct Sorted {
  struct Entry {
    Index major;  // its position among this writer's
    Index minor;
    const double* u;
  };

  std::deque<std::vector<double>> pieces;
  std::vector<Entry> entries;
};

void sort_records(Sorted& sorted, const Owners& writers, std::size_t width) {
  std::vector<Index> starts;
  fill_buckets(writers.size(), starts, sorted.entries, [&](auto put) {
    for (const std::vector<double>& piece : sorted.pieces) {
      for (std::size_t at = 0; at < piece.size(); at += kKeys + width) {
        const Index major = writers.position(static_cast<Id>(piece[at]));
        put(major, Sorted::Entry{major, static_cast<Index>(piece[at + 1]), &piece[at + kKeys]});
      }
    }
  });
  for (Index major = 0; major < writers.size(); ++major) {
    std::sort(sorted.entries.begin() + starts[major], sorted.entries.begin() + starts[major + 1],
              [](const auto& a, const auto& b) { return a.minor < b.minor; });
  }
}

}  // namespace

DisagreementWriter::DisagreementWriter(const Context& context) : context_(context) {
  for (const FactorBlock& block : context.problem.factors()) {
    blocks_.push_back({Owners::even(major_count(context.problem, block), context.ranks), row_width(block), {}});
  }
}

void DisagreementWriter::add(std::size_t block, Id index, std::span<const double> u) {
  Block& rows = blocks_[block];
  if (context_.problem.factors()[block].is_on_pairs())
    return add_row(rows, pair_of(index).first, pair_of(index).second, u);
  for (std::size_t slot = 0; slot * rows.width < u.size(); ++slot) {
    const auto part = u.subspan(slot * rows.width, rows.width);
    if (std::ranges::any_of(part, [](double value) { return value != 0; })) add_row(rows, index, slot, part);
  }
}

void DisagreementWriter::add_row(Block& block, Id major, Id minor, std::span<const double> u) {
  if (block.count++ % kRecordsPerRound == 0) block.rounds.emplace_back();
  std::vector<double>& records = block.rounds.back()[block.writers.owner(major)];
  if (records.empty())
    records.reserve((kRecordsPerRound + kSpareRecords) / context_.ranks.size() * (kKeys + block.width));
  records.push_back(static_cast<double>(major));
  records.push_back(static_cast<double>(minor));
  for (const double value : u) records.push_back(value);
}

void DisagreementWriter::save(Snapshot& snapshot) && {
  for (std::size_t number = 0; number < blocks_.size(); ++number) {
    Block& block = blocks_[number];
    const auto sorted = std::make_shared<Sorted>();
    block.rounds.resize(static_cast<std::size_t>(context_.ranks.max(static_cast<double>(block.rounds.size()))));
    for (Parcels<double>& round : block.rounds)
      sorted->pieces.push_back(joined(context_.ranks.deliver(std::move(round))));
    sort_records(*sorted, block.writers, block.width);

    const auto fill_keys = [sorted, base = block.writers.item(0)](std::size_t first, std::size_t count, void* out) {
      auto* key = static_cast<Id*>(out);
      for (const Sorted::Entry& entry : std::span(sorted->entries).subspan(first, count)) {
        *key++ = base + entry.major;
        *key++ = entry.minor;
      }
    };
    const auto fill_u = [sorted, width = block.width](std::size_t first, std::size_t count, void* out) {
      constexpr std::size_t kLookAhead = 16;
      const auto entries = std::span(sorted->entries).subspan(first, count);
      for (std::size_t i = 0; i < count; ++i) {
        const double* const ahead = entries[std::min(i + kLookAhead, count - 1)].u;
        __builtin_prefetch(ahead);
        __builtin_prefetch(ahead + width - 1);
        for (std::size_t k = 0; k < width; ++k) static_cast<double*>(out)[i * width + k] = entries[i].u[k];
      }
    };
    const FactorBlock& factors = context_.problem.factors()[number];
    snapshot.tables[table_name(factors, "edges")] = {Table::Type::integer, kKeys, sorted->entries.size(), fill_keys};
    snapshot.tables[table_name(factors, "u")] = {Table::Type::real, block.width, sorted->entries.size(), fill_u};
  }
}

Disagreements::Disagreements(const Context& context, const Layout& layout, Snapshot& snapshot) {
  for (std::size_t number = 0; number < context.problem.factors().size(); ++number) {
    const FactorBlock& block = context.problem.factors()[number];
    const bool is_listed = context.problem.is_listed(number);
    const Owners& owners = is_listed ? layout.factors(number) : layout.variables(block.scope.variable_block);
    const std::size_t width = row_width(block);
    const Id count = major_count(context.problem, block);
    const std::string name = table_name(block, "edges");
    Parcels<double> outgoing;
    context.ranks.together([&] {
      const std::vector<Id> keys = snapshot.cells<Id>(name, kKeys);
      const std::vector<double> u = snapshot.cells<double>(table_name(block, "u"), width);
      snapshot.tables.erase(name);
      snapshot.tables.erase(table_name(block, "u"));
      if (u.size() / width != keys.size() / kKeys) throw snapshot.damage(name, "and u differ in length");
      if (!std::ranges::all_of(u, [](double value) { return std::isfinite(value); })) {
        throw snapshot.damage(table_name(block, "u"), "is not finite");
      }
      for (std::size_t row = 0; row < keys.size() / kKeys; ++row) {
        const Id major = keys[kKeys * row];
        const Id minor = keys[kKeys * row + 1];
        const bool fits =
            block.is_on_pairs() ? major < minor && minor < count : minor < block.scope.shape.greatest_arity;
        if (major >= count || !fits) throw snapshot.damage(name, "is out of range");
        std::vector<double>& records = outgoing[owners.owner(major)];
        records.insert(records.end(), {static_cast<double>(major), static_cast<double>(minor)});
        std::copy_n(&u[row * width], width, std::back_inserter(records));
      }
    });

    std::vector<Row>& rows = rows_.emplace_back();
    for (const auto& [from, records] : records_.emplace_back(context.ranks.deliver(std::move(outgoing)))) {
      for (std::size_t at = 0; at < records.size(); at += kKeys + width) {
        rows.push_back({static_cast<Id>(records[at]), static_cast<Index>(records[at + 1]), &records[at + kKeys]});
      }
    }
    const auto out_of_order = [](const Row& a, const Row& b) {
      return std::tie(a.major, a.minor) >= std::tie(b.major, b.minor);
    };
    if (context.ranks.any(std::ranges::adjacent_find(rows, out_of_order) != rows.end())) {
      throw snapshot.damage(name, "is not in ascending order");
    }
    untaken_ += rows.size();
  }
}

std::span<const Disagreements::Row> Disagreements::take_all(std::size_t block) {
  untaken_ -= rows_[block].size();
  return rows_[block];
}

std::span<const Disagreements::Row> Disagreements::take(std::size_t block, Id index, std::size_t arity) {
  const auto first = std::ranges::lower_bound(rows_[block], index, {}, &Row::major);
  const auto last =
      std::find_if(first, rows_[block].end(), [&](const Row& row) { return row.major != index || row.minor >= arity; });
  untaken_ -= last - first;
  return {first, last};
}

void Disagreements::require_all_taken(const Context& context, const Snapshot& snapshot) const {
  if (context.ranks.any(untaken_ > 0)) throw snapshot.damage("state/factors", "has edges that the problem does not");
}

}  // namespace triweight
