// Tables whose rows are held by any rank in any order, and are known by their ids. A snapshot has them in order of id,
// as "<group>/ids" and "<group>/values". Both functions are collective.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/base/snapshot.hpp"

namespace triweight {

// `values` has `width` numbers for each id. No id may be on two ranks.
void save_by_id(Snapshot& snapshot, const std::string& group, std::span<const Id> ids, std::span<const double> values,
                std::size_t width, const Communicator& ranks);

// Returns the rows with these ids. Throws unless the ranks together ask for exactly the rows that were saved.
std::vector<double> load_by_id(const Snapshot& snapshot, const std::string& group, std::span<const Id> ids,
                               std::size_t width, const Communicator& ranks);

}  // namespace triweight
