#include "engine/solver/teams.hpp"

#include <algorithm>

#include "engine/base/random.hpp"
#include "partition/mpi/parcel.hpp"

namespace triweight {

Teams::Teams(std::size_t groups, std::size_t most_ranks, const Communicator& ranks)
    : ranks_(ranks), groups_(groups), count_(std::min<std::size_t>(groups, ranks.size())) {
  const std::size_t team = ranks.rank() * count_ / ranks.size();
  const bool is_idle = static_cast<std::size_t>(ranks.rank() - leader_of(team)) >= most_ranks;
  for (std::size_t group = team; group < groups && !is_idle; group += count_) own_groups_.push_back(group);
  own_ = ranks.split(static_cast<int>(is_idle ? count_ : team), std::max<std::size_t>(own_groups_.size(), 1));
}

std::uint64_t Teams::seed_of(std::size_t group, std::uint64_t seed) {
  return group == 0 ? seed : mix(mix(seed) + group);
}

int Teams::leader_of(std::size_t group) const {
  return static_cast<int>((group % count_ * ranks_.size() + count_ - 1) / count_);
}

Snapshot Teams::collect(const std::vector<Snapshot>& states, const std::string& prefix) const {
  std::vector<char> bytes;
  for (std::size_t k = 0; k < own_groups_.size() && own_.is_root(); ++k) {
    put_number(bytes, own_groups_[k]);
    put_text(bytes, states[k].flatten());
  }
  bytes = ranks_.gather(std::move(bytes));
  Snapshot all;
  for (std::span<const char> unread(bytes); !unread.empty();) {
    const std::string place = fmt::format("{}{}/", prefix, take_number(unread));
    all.merge(Snapshot::unflatten(take_text(unread)), place);
  }
  return all;
}

std::vector<Snapshot> Teams::hand_out(const Snapshot& saved, const std::string& prefix) const {
  Parcels<char> parcels;
  for (std::size_t group = 0; ranks_.is_root() && group < groups_; ++group)
    put_text(parcels[leader_of(group)], saved.under(fmt::format("{}{}/", prefix, group)).flatten());
  parcels = ranks_.deliver(std::move(parcels));
  std::span<const char> unread(parcels[0]);
  std::vector<Snapshot> states(own_groups_.size());
  for (Snapshot& state : states) {
    if (own_.is_root()) state = Snapshot::unflatten(take_text(unread));
    state.source = saved.source;
  }
  return states;
}

}  // namespace triweight
