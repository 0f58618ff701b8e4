#include "partition/mpi/halo.hpp"

#include <map>
#include <utility>

#include "partition/base/buckets.hpp"

namespace triweight {

Halo Halo::matched(Parcels<Index> originals, Parcels<Index> copies) {
  for (const auto& entry : copies) originals.try_emplace(entry.first);
  Halo halo;
  for (auto& [rank, list] : originals) {
    if (list.empty() && copies[rank].empty()) continue;
    halo.neighbours.push_back({rank, std::move(list), std::move(copies[rank])});
  }
  return halo;
}

Halo Halo::request(const Communicator& ranks, std::span<const HaloRequest> requests,
                   const std::function<Index(Id)>& locate) {
  Parcels<Id> wanted;
  Parcels<Index> copies;
  for (const HaloRequest& request : requests) {
    wanted[request.owner].push_back(request.id);
    copies[request.owner].push_back(request.copy);
  }
  Parcels<Index> originals;
  for (const auto& [rank, ids] : ranks.deliver(std::move(wanted))) {
    std::vector<Index>& list = originals[rank];
    for (const Id id : ids) list.push_back(locate(id));
  }
  return matched(std::move(originals), std::move(copies));
}

Counterparts::Counterparts(const Halo& halo, std::size_t item_count) {
  if (halo.neighbours.empty()) return;
  fill_buckets(item_count, starts_, places_, [&](auto put) {
    for (Index k = 0; k < halo.neighbours.size(); ++k) {
      for (const auto* list : {&halo.neighbours[k].originals, &halo.neighbours[k].copies}) {
        for (Index position = 0; position < list->size(); ++position) put((*list)[position], Place{k, position});
      }
    }
  });
}

}  // namespace triweight
