// The long lists of a problem file, as every encoding writes them.
#pragma once

#include <string>
#include <vector>

#include "engine/problem/factor_graph.hpp"
#include "partition/cut/owners.hpp"

namespace triweight {

// Starts and radii may be known only to their variables' owners. Both are collective.
Share own_starts(const VariableBlock& block, const Owners& owners, const Communicator& ranks);
Share own_radii(const VariableBlock& block, const Owners& owners, const Communicator& ranks);

// The members of a listed block, counted through the blocks of variables that it could be on.
class MemberList {
 public:
  MemberList(const FactorGraph& problem, std::size_t block);

  const std::vector<std::string>& on() const { return on_; }
  const std::vector<Id>& of(Id factor);  // valid until the next call

 private:
  const FactorGraph& problem_;
  std::size_t block_;
  std::vector<std::string> on_;
  std::vector<Id> first_members_;  // by block of variables
  std::vector<Id> nodes_;
  std::vector<Id> members_;
};

}  // namespace triweight
