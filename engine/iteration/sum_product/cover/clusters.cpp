#include "engine/iteration/sum_product/cover/clusters.hpp"

#include <algorithm>
#include <numeric>

namespace triweight::cover {

Clusters::Clusters(const search::Core& core) : core_(core), roles_(core.set_count(), Role::plain) {
  form_clusters();
  find_segments();
  std::vector<Index> members_by_count;
  for (Index variable = 0; variable < core.variable_count(); ++variable) {
    const auto count = static_cast<std::size_t>(
        std::ranges::count(core.sets_of(variable), Role::plain, [&](Index set) { return roles_[set]; }));
    members_by_count.resize(std::max(members_by_count.size(), count + 1));
    ++members_by_count[count];
  }
  plain_count_ = std::ranges::max_element(members_by_count) - members_by_count.begin();
}

// The sets that would remove most loops come first. A set's merit is the mean number of other sets that one of its
// variables shares with a second one.
std::vector<Index> Clusters::by_overlap() const {
  std::vector<double> merits(core_.set_count());
  std::vector<Index> shared(core_.set_count());
  for (Index set = 0; set < core_.set_count(); ++set) {
    const auto for_each_other_set = [&](auto visit) {
      for (const Index variable : core_.members_of(set)) {
        for (const Index other : core_.sets_of(variable)) {
          if (other != set) visit(shared[other]);
        }
      }
    };
    for_each_other_set([](Index& count) { ++count; });
    for_each_other_set([&](Index& count) {
      merits[set] += count > 1 ? count : 0;
      count = 0;
    });
    merits[set] /= static_cast<double>(std::max<std::size_t>(core_.members_of(set).size(), 1));
  }
  std::vector<Index> sets(core_.set_count());
  std::iota(sets.begin(), sets.end(), 0);
  std::ranges::stable_sort(sets, std::greater{}, [&](Index set) { return merits[set]; });
  return sets;
}

// Whole exactly-one sets are taken first. What is then left of any other set is a cluster that may be all off.
void Clusters::form_clusters() {
  const std::vector<Index> sets = by_overlap();
  std::vector<bool> is_taken(core_.variable_count());
  for (const bool takes_whole : {true, false}) {
    for (const Index set : sets) {
      const std::span<const Index> members = core_.members_of(set);
      const bool is_whole = core_.kinds[set] == search::Core::kExactlyOne &&
                            std::ranges::none_of(members, [&](Index variable) { return is_taken[variable]; });
      if (takes_whole && !is_whole) continue;
      for (const Index variable : members) {
        if (!is_taken[variable]) members_.push_back(variable);
        is_taken[variable] = true;
      }
      if (members_.size() == starts_.back()) continue;
      if (takes_whole) roles_[set] = Role::cluster;
      if (!takes_whole) members_.push_back(core_.variable_count() + count());
      starts_.push_back(to_index(members_.size()));
    }
  }
}

void Clusters::find_segments() {
  std::vector<Index> last_cluster(core_.set_count(), kAbsent);
  for (Index cluster = 0; cluster < count(); ++cluster) {
    for (const Index member : members_of(cluster)) {
      if (member >= core_.variable_count()) continue;
      for (const Index set : core_.sets_of(member)) {
        if (last_cluster[set] == cluster && roles_[set] == Role::plain) roles_[set] = Role::segmented;
        last_cluster[set] = cluster;
      }
    }
  }
}

void Clusters::list_sets(Index member, std::vector<Index>& plain, std::vector<Index>& segmented) const {
  plain.clear();
  segmented.clear();
  if (member >= core_.variable_count()) return;
  for (const Index set : core_.sets_of(member)) {
    if (roles_[set] == Role::cluster) continue;
    (roles_[set] == Role::plain && plain.size() < plain_count_ ? plain : segmented).push_back(set);
  }
}

}  // namespace triweight::cover
