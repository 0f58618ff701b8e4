#include <deque>
#include <optional>
#include <utility>

#include "engine/graph/compaction.hpp"
#include "engine/iteration/three_weight/general.hpp"
#include "engine/iteration/three_weight/listed_factors.hpp"
#include "engine/iteration/three_weight/near_pairs/point_set.hpp"
#include "engine/iteration/three_weight/tile.hpp"

namespace triweight {
namespace {

class GeneralIteration : public Iteration {
 public:
  GeneralIteration(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u) : runner_(context) {
    for (std::size_t block = 0; block < context.problem.variables().size(); ++block) {
      if (context.problem.is_point_set(block)) point_sets_.emplace_back(context, layout, runner_, block, graph);
    }
    graph.velocities = std::vector<double>();
    drop_unused_nodes(context, graph);
    listed_.emplace(context, runner_, std::move(graph), u);
    for (PointSet& cloud : point_sets_) {
      cloud.link_to(listed_->graph());
      cloud.restore(u);
    }
    u.release();
  }

  Residuals iterate(const Step& step) override {
    Residuals residuals;
    runner_.begin_iteration(step);
    listed_->tally(residuals);
    for (PointSet& cloud : point_sets_) cloud.iterate(step, listed_->sums(), residuals);
    listed_->concur(residuals);
    return residuals;
  }

  void restart(const std::function<double(Id, double)>& new_belief) override {
    for (PointSet& cloud : point_sets_) cloud.restart(new_belief);
  }

  double typical_reach() const override { return point_sets_.empty() ? 0 : point_sets_.front().typical_reach(); }

  void visit_velocities(const std::function<void(Id, double)>& visit) override {
    for (PointSet& cloud : point_sets_) cloud.visit_velocities(visit);
  }

  void refresh() override {
    for (PointSet& cloud : point_sets_) cloud.refresh();
  }

  void visit_nodes(const NodeVisitor& visit) override {
    listed_->visit_nodes(visit);
    for (PointSet& cloud : point_sets_) cloud.visit_nodes(visit);
  }

  void visit_factors(const FactorVisitor& visit) override {
    listed_->visit_factors(visit);
    for (PointSet& cloud : point_sets_) cloud.visit_factors(visit);
  }

 private:
  TileRunner runner_;
  std::deque<PointSet> point_sets_;
  std::optional<ListedFactors> listed_;
};

}  // namespace

std::unique_ptr<Iteration> make_general_iteration(Context& context, const Layout& layout, LocalGraph graph,
                                                  Disagreements& u) {
  return std::make_unique<GeneralIteration>(context, layout, std::move(graph), u);
}

}  // namespace triweight
