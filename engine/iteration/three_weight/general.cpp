// The general three-weight iteration: all three weights, vector variables and near pairs, in double precision.
#include <deque>
#include <optional>
#include <utility>

#include "engine/base/random.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/iteration/message_state.hpp"
#include "engine/iteration/three_weight/indicator/iteration.hpp"
#include "engine/iteration/three_weight/listed_factors.hpp"
#include "engine/iteration/three_weight/near_pairs/point_set.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"

namespace triweight {
namespace {

class GeneralIteration : public ThreeWeightIteration {
 public:
  GeneralIteration(Context& context, const Layout& layout, LocalGraph graph)
      : context_(context),
        layout_(layout),
        has_listed_factors_(context.ranks.any(graph.has_factors())),
        runners_(context) {
    for (std::size_t block = 0; block < context.problem.variables().size(); ++block) {
      if (context.problem.is_point_set(block)) point_sets_.emplace_back(context, layout, runners_, block, graph);
    }
    drop_unused_nodes(context, graph);
    listed_.emplace(context, runners_, std::move(graph));
    for (PointSet& points : point_sets_) points.link_to(listed_->graph());
    has_velocities_ = !point_sets_.empty() && context.options.method == Method::automatic;
  }

  // A point set updates both its edges and its nodes, between the two halves of the listed factors, because a point
  // may have factors of both kinds.
  Residuals advance(const Step& step) override {
    has_velocities_ = has_velocities_ || step.momentum;
    runners_.for_each([&](TileRunner& runner) { runner.begin_iteration(step); });
    listed_->update_edges();
    Residuals residuals;
    for (PointSet& points : point_sets_) residuals.add(points.advance(step, listed_->sums()));
    listed_->update_nodes();
    runners_.for_each([&](TileRunner& runner) { runner.end_iteration(residuals); });
    return residuals;
  }

  bool tolerates_lag() const override { return true; }

  void refresh() override {
    for (PointSet& points : point_sets_) points.refresh();
  }

  void restart(const NewBelief& new_belief) override {
    listed_->restart(new_belief);
    for (PointSet& points : point_sets_) points.restart(new_belief);
  }

  bool are_beliefs_feasible() override {
    return !has_listed_factors_ && std::ranges::all_of(point_sets_, &PointSet::satisfies_its_factors);
  }

  PointScales point_scales() const override {
    return point_sets_.empty() ? PointScales() : point_sets_.front().scales();
  }

  bool even_out_points() override { return !point_sets_.empty() && point_sets_.front().even_out(); }

  void visit_nodes(const NodeVisitor& visit) override {
    listed_->visit_nodes(visit);
    for (PointSet& points : point_sets_) points.visit_nodes(visit);
  }

  void visit_factors(const FactorVisitor& visit) override {
    listed_->visit_factors(visit);
    for (PointSet& points : point_sets_) points.visit_factors(visit);
  }

  void save(Snapshot& snapshot, const SettledNodes& settled) override {
    listed_->forget_messages();
    if (has_velocities_) {
      NodeValues velocities(context_, layout_);
      for (PointSet& points : point_sets_) points.visit_velocities(std::bind_front(&NodeValues::set, &velocities));
      velocities.flush();
      std::move(velocities).save(snapshot, "state/variables", "velocities");
    }
    save_messages(*this, context_, settled, snapshot);
  }

  void restore(Snapshot& snapshot) override {
    listed_->forget_messages();
    restore_nodes(snapshot);
    listed_->restore_disagreements(layout_, snapshot);
    for (PointSet& points : point_sets_) points.restore_disagreements(snapshot);
  }

  std::uint64_t digest() override {
    std::uint64_t sum = digest_messages(*this);
    for (PointSet& points : point_sets_)
      points.visit_velocities(
          [&](Id node, double velocity) { sum += velocity == 0 ? 0 : absorb(~mix(node), velocity); });
    return sum;
  }

 private:
  // A run that has had no momentum need not have stored velocities.
  void restore_nodes(const Snapshot& snapshot) {
    const SavedNodes nodes(context_, layout_, snapshot);
    NodeValues velocities(context_, layout_);
    if (velocities.is_in(snapshot, "state/variables", "velocities")) {
      velocities.load(snapshot, "state/variables", "velocities");
      has_velocities_ = true;
    }
    listed_->restore(nodes);
    for (PointSet& points : point_sets_) points.restore(nodes, velocities);
  }

  Context& context_;
  const Layout& layout_;
  bool has_listed_factors_;
  TileRunners runners_;
  std::deque<PointSet> point_sets_;
  std::optional<ListedFactors> listed_;
  bool has_velocities_ = false;
};

}  // namespace

std::unique_ptr<ThreeWeightIteration> make_three_weight_iteration(Context& context, const Layout& layout,
                                                                  LocalGraph graph) {
  if (auto iteration = try_indicator_iteration(context, layout, graph)) return iteration;
  return std::make_unique<GeneralIteration>(context, layout, std::move(graph));
}

void require_velocities(const FactorGraph& problem, const Snapshot& snapshot) {
  for (std::size_t block = 0; block < problem.variables().size(); ++block) {
    const std::string name = NodeValues::table_name("state/variables", problem.variables()[block], "velocities");
    if (problem.is_point_set(block) && !snapshot.has(name)) throw snapshot.damage(name, "is missing");
  }
}

}  // namespace triweight
