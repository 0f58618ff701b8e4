#include <deque>
#include <optional>
#include <utility>

#include "engine/cloud/cloud.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/run/general_sweep.hpp"
#include "engine/sweep/listed_factors.hpp"
#include "engine/sweep/tile.hpp"

namespace triweight {
namespace {

class GeneralSweep : public Sweep {
 public:
  GeneralSweep(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u) : runner_(context) {
    for (std::size_t block = 0; block < context.problem.variables().size(); ++block) {
      if (context.problem.is_cloud(block)) clouds_.emplace_back(context, layout, runner_, block, graph);
    }
    graph.velocities = std::vector<double>();
    drop_unused_nodes(context, graph);
    listed_.emplace(context, runner_, std::move(graph), u);
    for (Cloud& cloud : clouds_) {
      cloud.link_to(listed_->graph());
      cloud.restore(u);
    }
    u.release();
  }

  Reading iterate(const Step& step) override {
    Reading reading;
    runner_.begin_iteration(step);
    listed_->tally(reading);
    for (Cloud& cloud : clouds_) cloud.iterate(step, listed_->sums(), reading);
    listed_->concur(reading);
    return reading;
  }

  void restart(const std::function<double(Id, double)>& new_belief) override {
    for (Cloud& cloud : clouds_) cloud.restart(new_belief);
  }

  double typical_reach() const override { return clouds_.empty() ? 0 : clouds_.front().typical_reach(); }

  void visit_velocities(const std::function<void(Id, double)>& visit) override {
    for (Cloud& cloud : clouds_) cloud.visit_velocities(visit);
  }

  void refresh() override {
    for (Cloud& cloud : clouds_) cloud.refresh();
  }

  void visit_nodes(const NodeVisitor& visit) override {
    listed_->visit_nodes(visit);
    for (Cloud& cloud : clouds_) cloud.visit_nodes(visit);
  }

  void visit_factors(const FactorVisitor& visit) override {
    listed_->visit_factors(visit);
    for (Cloud& cloud : clouds_) cloud.visit_factors(visit);
  }

 private:
  TileRunner runner_;
  std::deque<Cloud> clouds_;
  std::optional<ListedFactors> listed_;
};

}  // namespace

std::unique_ptr<Sweep> make_general_sweep(Context& context, const Layout& layout, LocalGraph graph, Disagreements& u) {
  return std::make_unique<GeneralSweep>(context, layout, std::move(graph), u);
}

}  // namespace triweight
