// When a point set lists its pairs anew, and all that must be rebuilt with the lists.
#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/iteration/three_weight/near_pairs/point_set.hpp"
#include "partition/base/growth.hpp"

namespace triweight {
namespace {

using kernels::kTallyWidth;

constexpr double kDriftPerSkin = 0.499;     // two points may each cross half of the skin, less room for rounding
constexpr double kAllowedImbalance = 1.03;  // of a rank's fair share of the points, before space is cut again
constexpr double kRoomToSwell = 1.003;      // so that radii that keep creeping up do not need new lists each time

// How far a point can move during the step's lag.
double longest_drift_in_lag(const Step& step) {
  constexpr double kRoomForRounding = 1.001;
  if (step.lag == 0) return 0;
  return step.momentum ? kRoomForRounding * static_cast<double>(step.lag) * step.momentum->longest_move : HUGE_VAL;
}

}  // namespace

void PointSet::rebalance() {
  const double fair_share = static_cast<double>(variables_.count) / context_.ranks.size();
  if (has_boxes_ && context_.ranks.max(points_.owned) <= kAllowedImbalance * fair_share + Tile::kWidth) return;
  boxes_ = points_.bisect(context_.ranks);
  has_boxes_ = true;
}

void PointSet::make_lists() {
  const Timed timed(context_.profile, Phase::pair_lists);
  begin_sharing_beliefs();
  end_sharing_beliefs();
  rebalance();
  const Reach widest = widest_reach(listed_for_, skin_.thickness());
  Halo ghosts =
      migration_.run(context_.ranks, boxes_, widest, 2 * allowance_, largest_radius_, {points_, lists_, attached_},
                     /*spare=*/anchors_.front());
  places_.reset(points_, scales_.reach, skin_.thickness() + allowance_);
  for (std::size_t list = 0; list < lists_.size(); ++list)
    lists_[list].relist(points_, migration_.grid(), places_, reach_of(list, listed_for_, skin_.thickness()),
                        allowance_);
  for (AttachedFactors& attached : attached_) attached.relist(context_, points_, listed_for_, skin_.thickness() / 2);
  find_untouched();
  drift_ = 0;
  are_lists_extended_ = false;
  connect(std::move(ghosts));
  if (has_links_) connect_links();
}

void PointSet::extend_lists() {
  const Timed timed(context_.profile, Phase::pair_lists);
  for (std::size_t list = 0; list < lists_.size(); ++list)
    lists_[list].extend(points_, migration_.grid(), places_, reach_of(list, listed_for_, 0), allowance_);
  for (AttachedFactors& attached : attached_) attached.relist(context_, points_, listed_for_, allowance_);
  find_untouched();
  are_lists_extended_ = true;
}

void PointSet::find_untouched() {
  untouched_.assign(Chunks(points_).of_owned() + 1, points_.owned);
  for (std::size_t chunk = untouched_.size() - 1; chunk-- > 0;) {
    untouched_[chunk] = std::min<Index>(untouched_[chunk + 1], static_cast<Index>(chunk * Chunks::kSize));
    for (const PairList& list : lists_) untouched_[chunk] = std::min(untouched_[chunk], list.lowest_point(chunk));
  }
}

// After a fault the points may be anywhere, and the solve is about to end.
void PointSet::keep_lists_valid(const Step& step) {
  if (skin_.calls_for_new_lists() || step.growth.margin > listed_for_.margin || step.growth.swell > listed_for_.swell) {
    if (step.lag > 0 && context_.ranks.any(context_.faults.any())) return;
    if (step.lag > 0 && context_.profile != nullptr) context_.profile->count_synchronisation();
    listed_for_ = step.growth;
    if (listed_for_.swell != 1) listed_for_.swell *= kRoomToSwell;
    allowance_ = step.momentum ? longest_drift_in_lag(step) : 0;
    make_lists();
  } else if (drift_ > 1 && !are_lists_extended_ && !context_.faults.any()) {
    extend_lists();
  }
}

// The drift is expected to go on growing as it just did. If it grows faster, that costs an extension of the lists.
Residuals PointSet::measure_drift(const Step& step) {
  double squared = 0;
  workspaces_.for_each(
      [&](Workspace& own) { squared = std::max(squared, std::exchange(own.largest_drift_squared, 0)); });
  const double before =
      std::exchange(drift_, squared > 0 ? std::sqrt(squared) / (kDriftPerSkin * skin_.thickness()) : 0);
  const double expected = drift_ + static_cast<double>(step.lag) * std::max(drift_ - before, 0.0);
  return {.drift = drift_, .expected_drift = longest_drift_in_lag(step) <= allowance_ ? expected : HUGE_VAL};
}

void PointSet::connect(Halo ghosts) {
  ghosts_ = std::move(ghosts);
  is_on_rim_.assign(points_.owned / Tile::kWidth + 1, false);
  for (const Halo::Neighbour& neighbour : ghosts_.neighbours) {
    for (const Index point : neighbour.originals) is_on_rim_[point / Tile::kWidth] = true;
  }
  rim_tiles_.clear();
  for (Index tile = 0; tile < is_on_rim_.size(); ++tile) {
    if (is_on_rim_[tile]) rim_tiles_.push_back(tile);
  }
  beliefs_out_ = {context_.ranks, ghosts_, Direction::to_copies, points_.dimension + 1};
  tallies_out_ = {context_.ranks, ghosts_, Direction::to_originals, points_.dimension + 1};
  axes_.clear();
  velocity_axes_.clear();
  anchor_axes_.clear();
  for (std::size_t axis = 0; axis < points_.dimension; ++axis) {
    with_room(anchors_[axis], points_.owned).resize(points_.owned);
    parallel_for(points_.owned, [from = points_.rows[axis].data(), to = anchors_[axis].data()](std::size_t point) {
      to[point] = from[point];
    });
    axes_.push_back(points_.rows[axis].data());
    velocity_axes_.push_back(points_.velocity(axis).data());
    anchor_axes_.push_back(anchors_[axis].data());
  }
  make_room_for_tallies();
}

// All tallies are zero between iterations.
void PointSet::make_room_for_tallies() {
  if (points_.size() <= tally_capacity_ && !planes_.empty()) return;
  tally_capacity_ = points_.size() + (context_.ranks.size() > 1 ? points_.size() / 16 : 0);
  planes_.clear();
  for (LargeArray<std::int64_t>& plane : tallies_) {
    plane = LargeArray<std::int64_t>(tally_capacity_ * kTallyWidth);
    std::fill_n(plane.data(), tally_capacity_ * kTallyWidth, 0);
    planes_.push_back(plane.data());
  }
}

void PointSet::connect_links() {
  linked_points_.clear();
  std::vector<HaloRequest> requests;
  for (Index point = 0; point < points_.owned; ++point) {
    if (points_.linked()[point] == 0) continue;
    const Id node = variables_.first_node + points_.ids[point] * variables_.dimension;
    requests.push_back({node, layout_.next_hop(node), static_cast<Index>(linked_points_.size())});
    linked_points_.push_back(point);
  }
  links_ = Halo::request(context_.ranks, requests, [&](Id node) { return home_nodes_.at(node); });
  link_sums_.resize(linked_points_.size() * (points_.dimension + 1));
  sums_from_home_ = {context_.ranks, links_, Direction::to_copies, points_.dimension + 1};
  totals_to_home_ = {context_.ranks, links_, Direction::to_originals, points_.dimension + 1};
}

}  // namespace triweight
