#include "models/job/same_problem.hpp"

#include <algorithm>
#include <cmath>

namespace triweight {
namespace {

bool are_close(double a, double b) {
  constexpr double kRounding = 0x1p-46;  // 64 units in the last place
  return std::abs(a - b) <= kRounding * std::abs(b);
}

bool are_close_tables(const Table& stored, const Table& given) {
  if (stored.type != Table::Type::real || stored.width != given.width || stored.rows != given.rows) return false;
  bool are_all_close = true;
  std::vector<double> old;
  given.in_pieces([&](std::size_t first, std::span<const char> piece) {
    old.resize(piece.size() / sizeof(double));
    stored.fill(first, old.size() / stored.width, old.data());
    const std::span cells(reinterpret_cast<const double*>(piece.data()), old.size());
    are_all_close = are_all_close && std::ranges::equal(old, cells, are_close);
  });
  return are_all_close;
}

}  // namespace

// Real numbers that are close are taken out, and the rest must be equal.
bool is_same_problem(Snapshot stored, Snapshot given, const Communicator& ranks) {
  std::erase_if(given.values, [&](const auto& entry) {
    const auto old = stored.values.find(entry.first);
    const double* const a = old == stored.values.end() ? nullptr : std::get_if<double>(&old->second);
    const double* const b = std::get_if<double>(&entry.second);
    return a != nullptr && b != nullptr && are_close(*a, *b) && stored.values.erase(entry.first) > 0;
  });
  std::erase_if(given.tables, [&](const auto& entry) {
    const auto old = stored.tables.find(entry.first);
    return old != stored.tables.end() && entry.second.type == Table::Type::real &&
           !ranks.any(!are_close_tables(old->second, entry.second)) && stored.tables.erase(entry.first) > 0;
  });
  return stored.digest(ranks) == given.digest(ranks);
}

}  // namespace triweight
