#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <unordered_map>
#include <vector>

#include "engine/base/large_array.hpp"
#include "engine/graph/layout.hpp"
#include "engine/graph/local_graph.hpp"
#include "engine/iteration/disagreements.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/three_weight/near_pairs/attached_factors.hpp"
#include "engine/iteration/three_weight/near_pairs/migration.hpp"
#include "engine/iteration/three_weight/near_pairs/pair_list.hpp"
#include "engine/iteration/three_weight/near_pairs/point_rows.hpp"
#include "engine/iteration/three_weight/near_pairs/skin.hpp"
#include "engine/iteration/three_weight/near_pairs/sums.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "engine/problem/context.hpp"
#include "partition/base/load_balancer.hpp"
#include "partition/cut/bisection.hpp"
#include "partition/mpi/halo.hpp"

namespace triweight {

// The part of the general iteration that is split by space: one block's points, their near pairs, and the factors that
// are attached to each point. A point's *home* is the rank that the layout gives it to, and where it starts.
//
// Pairs are listed out to their reach plus a *skin*, and listed anew once a point has drifted by half the skin. An
// unlisted pair would have had no opinion, and pairs' moves are summed in fixed point, so no result depends on the
// skin, on when lists are made, or on which rank has a point.
//
// With a lag, the ranks may hear too late that a point has drifted. Momentum bounds how far it can go meanwhile, which
// is the *allowance*. Ghosts and their pairs always cover that. A rank extends its other lists by itself if it must.
//
// A point that also has listed factors is *linked*. Its home node sends it their sums and gets the totals back, and so
// both reach the same belief.
class PointSet {
 public:
  // Takes the points at home from a graph that still has all its nodes. All methods are collective.
  PointSet(Context& context, const Layout& layout, TileRunners& runners, std::size_t block, const LocalGraph& graph);
  PointSet(const PointSet&) = delete;
  PointSet& operator=(const PointSet&) = delete;
  ~PointSet() = default;

  // These come before the first iteration. `listed` is the graph that the listed factors kept.
  void link_to(const LocalGraph& listed);
  void restore(const SavedNodes& nodes, const NodeValues& velocities);
  void restore_disagreements(const Snapshot& snapshot);

  void restart(const NewBelief& new_belief);
  bool even_out();
  void refresh() { skin_.note_drift(); }                                  // the next iteration then makes new lists
  Residuals advance(const Step& step, const kernels::Sums& listed_sums);  // it gives only the drift
  bool satisfies_its_factors();                                           // at their true radii
  PointScales scales() const { return scales_; }
  void visit_velocities(const std::function<void(Id node, double velocity)>& visit);
  void visit_nodes(const NodeVisitor& visit);
  void visit_factors(const FactorVisitor& visit);

 private:
  // What each thread needs for itself.
  struct Workspace {
    kernels::Outbox outbox;
    std::vector<double> sums;
    AttachedFactors::Scratch attached;
    Prefetcher prefetcher;
    std::size_t next_node = 0;
    double largest_drift_squared = 0;
  };

  void measure_reach();
  Reach reach_of(std::size_t list, Growth growth, double skin) const;
  Reach widest_reach(Growth growth, double skin) const;
  void begin_sharing_beliefs();
  void end_sharing_beliefs();
  kernels::Nodes nodes();

  // These are in relisting.cpp.
  void rebalance();
  void keep_lists_valid(const Step& step);
  void make_lists();
  void extend_lists();
  void find_untouched();
  Residuals measure_drift(const Step& step);
  void connect(Halo ghosts);
  void make_room_for_tallies();
  void connect_links();

  // These are in sweep.cpp.
  void exchange_and_sweep(const Step& step);
  std::size_t finished_before(std::size_t chunk) const;
  void sweep(Range chunks, const Step& step, Range nodes, LoadBalancer& balancer);
  void run_chunk(std::size_t chunk, std::size_t part, Growth growth);
  void prefetch(std::size_t chunk, Prefetcher& prefetcher);
  void update_inner_nodes(std::size_t end, std::size_t part, const Step& step);
  void update_nodes(Index first, std::size_t part, const Step& step);
  void add_links(const kernels::Sums& sums);

  Context& context_;
  const Layout& layout_;
  TileRunners& runners_;
  std::size_t block_;
  const VariableBlock& variables_;
  std::vector<std::size_t> pair_blocks_;
  std::vector<AttachedFactors> attached_;
  bool is_thread_safe_ = true;  // all of their factors are

  double largest_radius_ = 0;
  PointScales scales_;
  Skin skin_;         // infinite under one weight, where every pair has an opinion
  double scale_ = 1;  // of the fixed point

  PointRows points_;
  Bisection boxes_;
  bool has_boxes_ = false;
  Migration migration_;
  RoughPlaces places_;
  std::vector<PairList> lists_;
  Growth listed_for_;
  double allowance_ = 0;
  double drift_ = 0;  // of this rank's points, as in Residuals
  bool are_lists_extended_ = false;
  std::vector<Index> untouched_;  // by chunk: it and all later chunks of owned points touch no point before this one
  std::vector<std::vector<double>> anchors_;       // where the points were when the lists were made
  std::vector<LargeArray<std::int64_t>> tallies_;  // aligned, so that none spans two cache lines
  std::size_t tally_capacity_ = 0;

  Halo ghosts_;
  std::vector<bool> is_on_rim_;  // by tile of points: one of them is a ghost elsewhere
  std::vector<Index> rim_tiles_;
  Exchange<double> beliefs_out_;
  Exchange<std::int64_t> tallies_out_;

  bool has_links_ = false;
  std::unordered_map<Id, Index> home_nodes_;
  std::vector<Index> linked_points_;
  std::vector<double> link_sums_;
  Halo links_;
  Exchange<double> sums_from_home_;
  Exchange<double> totals_to_home_;

  // Views and scratch for the kernels.
  std::vector<double*> axes_;
  std::vector<double*> velocity_axes_;
  std::vector<const double*> anchor_axes_;
  std::vector<std::int64_t*> planes_;
  PerPart<Workspace> workspaces_;
  std::array<LoadBalancer, 3> balancers_;  // for the three sweeps of an iteration
};

}  // namespace triweight
