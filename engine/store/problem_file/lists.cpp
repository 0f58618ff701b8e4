#include "engine/store/problem_file/lists.hpp"

namespace triweight {
namespace {

Share own_rows(const Owners& owners, std::size_t width, const Communicator& ranks,
               const std::function<void(Id, std::span<double>)>& fill) {
  Share share{owners, std::vector<double>(owners.size() * width)};
  ranks.together([&] {
    for (Index i = 0; i < owners.size(); ++i) fill(owners.item(i), std::span(share.values).subspan(i * width, width));
  });
  return share;
}

}  // namespace

Share own_starts(const VariableBlock& block, const Owners& owners, const Communicator& ranks) {
  return own_rows(owners, block.dimension, ranks, block.start);
}

Share own_radii(const VariableBlock& block, const Owners& owners, const Communicator& ranks) {
  return own_rows(owners, 1, ranks, [&](Id index, std::span<double> value) { value[0] = block.radius(index); });
}

MemberList::MemberList(const FactorGraph& problem, std::size_t block) : problem_(problem), block_(block) {
  const FactorBlock& factors = problem.factors()[block];
  Id available = 0;
  for (const VariableBlock& variables : problem.variables()) {
    first_members_.push_back(available);
    if (!factors.is_flattened && variables.dimension != factors.scope.shape.dimension) continue;
    on_.push_back(variables.name);
    available += variables.count;
  }
}

const std::vector<Id>& MemberList::of(Id factor) {
  problem_.list_members(block_, factor, nodes_);
  members_.clear();
  for (const Id node : nodes_) {
    const NodePlace place = problem_.place_of(node);
    if (place.axis == 0) members_.push_back(first_members_[place.block] + place.index);
  }
  return members_;
}

}  // namespace triweight
