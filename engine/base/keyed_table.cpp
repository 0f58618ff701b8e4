#include "engine/base/keyed_table.hpp"

#include <algorithm>
#include <numeric>

namespace triweight {
namespace {

struct KeyedRows {
  std::vector<Id> ids;
  std::vector<double> values;
};

// Gives each rank an equal range of the ids, so that a row can be found by its id alone.
class Directory {
 public:
  Directory(std::span<const Id> ids, const Communicator& ranks)
      : ranks_(ranks), range_(~ranks.lowest(ids.empty() ? ~Id{0} : ~std::ranges::max(ids)) / ranks.size() + 1) {}

  int rank_of(Id id) const { return static_cast<int>(std::min<Id>(id / range_, ranks_.size() - 1)); }

  // Returns the rows of this rank's range, in order.
  KeyedRows collect(std::span<const Id> ids, std::span<const double> values, std::size_t width) const {
    Parcels<Id> id_parcels;
    Parcels<double> value_parcels;
    for (std::size_t row = 0; row < ids.size(); ++row) {
      id_parcels[rank_of(ids[row])].push_back(ids[row]);
      std::ranges::copy(values.subspan(row * width, width), std::back_inserter(value_parcels[rank_of(ids[row])]));
    }
    const KeyedRows arrived{joined(ranks_.deliver(std::move(id_parcels))),
                            joined(ranks_.deliver(std::move(value_parcels)))};
    std::vector<std::size_t> order(arrived.ids.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::size_t row) { return arrived.ids[row]; });
    KeyedRows sorted;
    for (const std::size_t row : order) {
      sorted.ids.push_back(arrived.ids[row]);
      std::copy_n(&arrived.values[row * width], width, std::back_inserter(sorted.values));
    }
    return sorted;
  }

 private:
  const Communicator& ranks_;
  Id range_;
};

}  // namespace

void save_by_id(Snapshot& snapshot, const std::string& group, std::span<const Id> ids, std::span<const double> values,
                std::size_t width, const Communicator& ranks) {
  KeyedRows rows = Directory(ids, ranks).collect(ids, values, width);
  snapshot.tables[group + "/ids"] = Table::of(std::move(rows.ids));
  snapshot.tables[group + "/values"] = Table::of(std::move(rows.values), width);
}

std::vector<double> load_by_id(const Snapshot& snapshot, const std::string& group, std::span<const Id> ids,
                               std::size_t width, const Communicator& ranks) {
  const Id total = ranks.sum(ids.size());
  const std::vector<Id> saved_ids = snapshot.cells<Id>(group + "/ids", 1, total);
  const std::vector<double> saved_values = snapshot.cells<double>(group + "/values", width, total);
  if (ranks.any(saved_values.size() != saved_ids.size() * width))
    throw snapshot.damage(group + "/values", "do not match the ids");
  const Directory directory(ids, ranks);
  const KeyedRows held = directory.collect(saved_ids, saved_values, width);

  Parcels<Id> requests;
  for (const Id id : ids) requests[directory.rank_of(id)].push_back(id);
  Parcels<double> replies;
  bool is_missing = false;
  for (const auto& [rank, wanted] : ranks.deliver(std::move(requests))) {
    for (const Id id : wanted) {
      const auto found = std::ranges::lower_bound(held.ids, id);
      is_missing = is_missing || found == held.ids.end() || *found != id;
      if (!is_missing)
        std::copy_n(&held.values[(found - held.ids.begin()) * width], width, std::back_inserter(replies[rank]));
    }
  }
  if (ranks.any(is_missing)) throw snapshot.damage(group + "/ids", "does not match the problem");

  replies = ranks.deliver(std::move(replies));
  std::map<int, std::size_t> taken;
  std::vector<double> values;
  values.reserve(ids.size() * width);
  for (const Id id : ids) {
    const int rank = directory.rank_of(id);
    std::copy_n(&replies[rank][taken[rank]++ * width], width, std::back_inserter(values));
  }
  return values;
}

}  // namespace triweight
