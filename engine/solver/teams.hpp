#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// Independent groups, dealt out to *teams* of consecutive ranks. With fewer ranks than groups, a team takes several.
// Ranks beyond a team's first `most_ranks` get no groups.
class Teams {
 public:
  Teams(std::size_t groups, std::size_t most_ranks, const Communicator& ranks);  // collective

  static std::uint64_t seed_of(std::size_t group, std::uint64_t seed);

  const Communicator& own() const { return own_; }
  const std::vector<std::size_t>& own_groups() const { return own_groups_; }
  int leader_of(std::size_t group) const;  // the first rank of its team

  // The root's snapshot has each group's state whole, under "<prefix><group>/". `collect` makes it from the states on
  // the teams' leaders, and `hand_out` gives those back; on a team's other ranks they are empty. Both are collective.
  Snapshot collect(const std::vector<Snapshot>& states, const std::string& prefix) const;
  std::vector<Snapshot> hand_out(const Snapshot& saved, const std::string& prefix) const;

 private:
  const Communicator& ranks_;
  std::size_t groups_;
  std::size_t count_;
  Communicator own_;
  std::vector<std::size_t> own_groups_;
};

}  // namespace triweight
