#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"

#include "partition/base/growth.hpp"

namespace triweight {
namespace {

template <class T>
void reorder_row(std::vector<T>& row, std::span<const Index> order, std::vector<T>& spare) {
  with_room(spare, order.size() + order.size() / 16).resize(order.size());  // for ghosts too
  for (std::size_t i = 0; i < order.size(); ++i) spare[i] = row[order[i]];
  row.swap(spare);
}

}  // namespace

Bisection PointRows::bisect(const Communicator& ranks) const {
  if (period.empty()) return {ranks, {std::span(rows).first(dimension), owned}};
  std::vector<std::vector<double>> places(dimension, std::vector<double>(owned));
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    for (Index point = 0; point < owned; ++point) places[axis][point] = place(point, axis);
  }
  return {ranks, {places, owned}};
}

void PointRows::pack(Index point, std::size_t row_count, std::vector<double>& records) const {
  records.push_back(static_cast<double>(ids[point]));
  for (std::size_t row = 0; row < row_count; ++row) records.push_back(rows[row][point]);
}

void PointRows::append(std::span<const double> records, std::size_t row_count) {
  for (std::size_t at = 0; at < records.size(); at += 1 + row_count) {
    ids.push_back(static_cast<Id>(records[at]));
    for (std::size_t row = 0; row < row_count; ++row) rows[row].push_back(records[at + 1 + row]);
  }
  to_index(ids.size());
}

void PointRows::drop_ghosts() {
  ids.resize(owned);
  for (std::vector<double>& row : rows) row.resize(owned);
}

void PointRows::reorder(std::span<const Index> order) {
  reorder_row(ids, order, spare_ids_);
  for (std::vector<double>& row : rows) reorder_row(row, order, spare_row_);
  owned = size();
}

}  // namespace triweight
