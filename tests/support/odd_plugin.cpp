// Plugins that are right or wrong in the way that the compile definition VARIANT picks.
#include <cmath>
#include <triweight/plugin.hpp>

#if VARIANT == 1
extern "C" const tw_plugin* triweight_plugin() {
  static const tw_plugin from_the_future{TW_PLUGIN_VERSION + 100, nullptr, 0};
  return &from_the_future;
}
#elif VARIANT != 2  // which has no entry point
namespace {

using namespace triweight;

// Scalars stay 1 apart, unless told to misbehave.
class Apart : public SimpleFactor {
 public:
  Apart(const Parameters& parameters, const Shape& shape) : fault_(single_number(parameters, "fault")) {
    require_scalars(shape);
    require_arity(shape, 2);
  }

  Abilities abilities() const override { return {.reach = Reach{1, 0}}; }
  double violation(const Assignment& at) const override {
    return std::max(1 - std::abs(at.value(0) - at.value(1)), 0.0);
  }

  void project(const Edges& edges) const override {
    require(fault_ != 1, "out of cheese");
    const double gap = edges.n(1) - edges.n(0);
    if (std::abs(gap) >= 1) return edges.set_weights_out(kNoOpinion);
    const double growth = fault_ == 2 ? std::nan("") : std::copysign(1, gap) - gap;
    const double share = edges.weight_in(0) == edges.weight_in(1)  ? 0.5
                         : edges.weight_in(0) < edges.weight_in(1) ? 1
                                                                   : 0;
    edges.x(0) -= share * growth;
    edges.x(1) += (1 - share) * growth;
  }

 private:
  double fault_;
};

}  // namespace

TRIWEIGHT_PLUGIN(factor_type<Apart>(VARIANT == 3 ? "box" : "apart", "Scalars stay apart",
                                    {{"fault", "0, 1 or 2", {0}, true}}))
#endif
