// Fetches what only an item's home knows. See owners.hpp for homes.
#pragma once

#include <algorithm>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "partition/cut/owners.hpp"

namespace triweight {

// For each i below `count`, in order, calls take(i, values) with the values of the item item_at(i). The rank
// home_of(item) gives them, by answer(item, values), which appends to a std::vector<T>. Collective, and an error in
// `answer` or `take` is thrown on all ranks.
template <class T, class HomeOf, class ItemAt, class Answer, class Take>
void fetch(HomeOf home_of, std::size_t count, ItemAt item_at, Answer answer, Take take, const Communicator& ranks) {
  constexpr std::size_t kItemsPerRound = 1 << 17;  // bounds the memory of the parcels
  const auto most = static_cast<std::size_t>(ranks.max(static_cast<double>(count)));
  for (std::size_t first = 0; first < most; first += kItemsPerRound) {
    const std::size_t last = std::min(first + kItemsPerRound, count);
    Parcels<Id> wanted;
    for (std::size_t i = first; i < last; ++i) wanted[home_of(item_at(i))].push_back(item_at(i));
    wanted = ranks.deliver(std::move(wanted));

    Parcels<T> values;
    Parcels<std::size_t> ends;
    ranks.together([&] {
      for (const auto& [rank, items] : wanted) {
        std::vector<T>& reply = values[rank];
        std::vector<std::size_t>& reply_ends = ends[rank];
        for (const Id item : items) {
          answer(item, reply);
          reply_ends.push_back(reply.size());
        }
      }
    });
    values = ranks.deliver(std::move(values));
    ends = ranks.deliver(std::move(ends));

    struct Reply {
      const T* values;
      const std::size_t* next_end;
      std::size_t begin = 0;
    };
    std::map<int, Reply> replies;
    for (const auto& [rank, list] : ends) replies[rank] = {values[rank].data(), list.data()};
    ranks.together([&] {
      for (std::size_t i = first; i < last; ++i) {
        Reply& reply = replies[home_of(item_at(i))];
        const std::size_t begin = std::exchange(reply.begin, *reply.next_end++);
        take(i, std::span<const T>(reply.values + begin, reply.values + reply.begin));
      }
    });
  }
}

inline auto home_in(const Owners& homes) {
  return [&homes](Id item) { return homes.owner(item); };
}

// The value of each of the `items`, where an item's home has its value at its position in `held`. Collective.
template <class T>
std::vector<T> look_up(const Owners& homes, std::span<const T> held, std::span<const Id> items,
                       const Communicator& ranks) {
  std::vector<T> found(items.size());
  fetch<T>(
      home_in(homes), items.size(), [&](std::size_t i) { return items[i]; },
      [&](Id item, std::vector<T>& out) { out.push_back(held[homes.position(item)]); },
      [&](std::size_t i, std::span<const T> value) { found[i] = value.front(); }, ranks);
  return found;
}

}  // namespace triweight
