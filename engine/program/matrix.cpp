#include "engine/program/matrix.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight::program {
namespace {

// Finds an id's position in a list that is in any order.
class Positions {
 public:
  explicit Positions(std::span<const Id> ids) : ids_(ids), order_(ids.size()) {
    std::iota(order_.begin(), order_.end(), 0);
    if (!std::ranges::is_sorted(ids)) std::ranges::sort(order_, {}, [&](Index k) { return ids[k]; });
  }

  Index operator()(Id id) const {
    return *std::ranges::lower_bound(order_, id, {}, [&](Index k) { return ids_[k]; });
  }

 private:
  std::span<const Id> ids_;
  std::vector<Index> order_;
};

}  // namespace

Matrix::Matrix(const RowList& rows, std::span<const Id> columns, const Communicator& ranks) {
  struct Transposed {
    Id column;
    Term term;  // names the row
  };
  std::vector<Term> entries;
  std::vector<Id> row_ids;
  Parcels<Transposed> parcels;
  for (const RowList::Heading& heading : rows.headings) {
    for (const Term& term : rows.terms_of(heading)) {
      entries.push_back(term);
      parcels[term.owner].push_back({term.column, {heading.id, ranks.rank(), term.coefficient}});
    }
    rows_.starts.push_back(to_index(entries.size()));
    row_ids.push_back(heading.id);
  }
  rows_.link(entries, columns, ranks);

  std::vector<Transposed> arrived = joined(ranks.deliver(std::move(parcels)));
  for (Transposed& entry : arrived) entry.column = std::ranges::lower_bound(columns, entry.column) - columns.begin();
  fill_buckets(columns.size(), columns_.starts, entries, [&](auto put) {
    for (const Transposed& entry : arrived) put(entry.column, entry.term);
  });
  for (std::size_t column = 0; column < columns.size(); ++column) {
    std::ranges::sort(entries.begin() + columns_.starts[column], entries.begin() + columns_.starts[column + 1], {},
                      &Term::column);
  }
  columns_.link(entries, row_ids, ranks);
}

// Each entry names an operand by its id and its owner.
void Matrix::Side::link(std::span<const Term> entries, std::span<const Id> own_ids, const Communicator& ranks) {
  std::vector<HaloRequest> requests;
  for (const Term& entry : entries) {
    if (entry.owner != ranks.rank()) requests.push_back({entry.column, entry.owner, 0});
  }
  std::ranges::sort(requests, {}, &HaloRequest::id);
  const auto is_same = [](const HaloRequest& a, const HaloRequest& b) { return a.id == b.id; };
  requests.erase(std::unique(requests.begin(), requests.end(), is_same), requests.end());
  for (std::size_t k = 0; k < requests.size(); ++k) requests[k].copy = to_index(own_ids.size() + k);

  const Positions position(own_ids);
  for (const Term& entry : entries) {
    values.push_back(entry.coefficient);
    others.push_back(entry.owner == ranks.rank()
                         ? position(entry.column)
                         : std::ranges::lower_bound(requests, entry.column, {}, &HaloRequest::id)->copy);
  }
  halo = Halo::request(ranks, requests, std::cref(position));
  exchange = {ranks, halo, Direction::to_copies};
  if (!halo.neighbours.empty()) buffer.resize(own_ids.size() + requests.size());
}

const double* Matrix::Side::with_copies(const Vector& own) const {
  if (halo.neighbours.empty()) return own.data();
  exchange.begin([&](Index original, double* value) { *value = own[original]; });
  std::ranges::copy(own, buffer.begin());
  exchange.end([&](Index copy, const double* value) { buffer[copy] = *value; });
  return buffer.data();
}

}  // namespace triweight::program
