// An exact cover, regrouped for sum-product.
//
// If two sets share several variables, plain belief propagation passes the same evidence round the loops between them.
// So the variables are divided into *clusters*, of which at most one is on, and each cluster has one belief over its
// members. Where it can be, a cluster is an exactly-one set, which then needs no messages of its own. The members that
// another set shares with a cluster are a *segment*, and exchange one message with that set. In a Sudoku, a cluster is
// a digit in a box, and its segments are its rows, its columns and its cells.
#pragma once

#include <span>
#include <vector>

#include "engine/search/core.hpp"

namespace triweight::cover {

class Clusters {
 public:
  explicit Clusters(const search::Core& core);  // requires core.is_cover()

  Index count() const { return static_cast<Index>(starts_.size() - 1); }

  // A member from the core's variable count up is no variable. It stands for all others of its cluster being off.
  std::span<const Index> members_of(Index cluster) const {
    return std::span(members_).subspan(starts_[cluster], starts_[cluster + 1] - starts_[cluster]);
  }

  // A member's *plain* sets have no segment of several variables, so its messages to them are its own. Each member has
  // room for as many of those as most members have. Any more count as segmented.
  std::size_t plain_count() const { return plain_count_; }
  void list_sets(Index member, std::vector<Index>& plain, std::vector<Index>& segmented) const;

 private:
  enum class Role : std::uint8_t { plain, segmented, cluster };

  std::vector<Index> by_overlap() const;
  void form_clusters();
  void find_segments();

  const search::Core& core_;
  std::vector<Index> starts_{0};
  std::vector<Index> members_;
  std::vector<Role> roles_;  // by set
  std::size_t plain_count_ = 0;
};

}  // namespace triweight::cover
