#include <deque>
#include <optional>
#include <utility>

#include "engine/cloud/cloud.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/sweep/listed_factors.hpp"
#include "engine/sweep/sweep.hpp"
#include "engine/sweep/tile.hpp"

namespace triweight {
namespace {

class GeneralSweep : public Sweep {
 public:
  GeneralSweep(Context& context, const Layout& layout, LocalGraph graph) : runner_(context) {
    for (std::size_t block = 0; block < context.problem.variables().size(); ++block) {
      if (context.problem.is_cloud(block)) clouds_.emplace_back(context, layout, runner_, block, graph);
    }
    drop_unused_nodes(context, graph);
    listed_.emplace(context, runner_, std::move(graph));
    for (Cloud& cloud : clouds_) {
      cloud.link_to(listed_->graph());
      cloud.refresh();
    }
  }

  Reading iterate(const Step& step) override {
    Reading reading;
    runner_.begin_iteration(step);
    listed_->tally(reading);
    for (Cloud& cloud : clouds_) cloud.iterate(listed_->sums(), reading);
    listed_->concur(reading);
    return reading;
  }

  void refresh() override {
    for (Cloud& cloud : clouds_) cloud.refresh();
  }

  void visit(StateVisitor& visitor) override {
    listed_->visit(visitor);
    for (Cloud& cloud : clouds_) cloud.visit(visitor);
  }

 private:
  TileRunner runner_;
  std::deque<Cloud> clouds_;
  std::optional<ListedFactors> listed_;
};

}  // namespace

std::unique_ptr<Sweep> make_general_sweep(Context& context, const Layout& layout, LocalGraph graph) {
  return std::make_unique<GeneralSweep>(context, layout, std::move(graph));
}

}  // namespace triweight
