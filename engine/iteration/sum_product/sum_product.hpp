// The sum-product iteration, or belief propagation, on variables that are 0 or 1. A message is an odds ratio, and a
// belief is the probability of 1. Both implementations raise the beliefs to the step's power, and report their entropy.
//
// The *general* one takes any factors that sum products, and with a power of 1 is the published method. The one for an
// exact *cover* is faster, and has no short loops between factors that share several variables.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/graph/local_graph.hpp"
#include "engine/iteration/iteration.hpp"
#include "engine/search/core.hpp"

namespace triweight {

class SumProduct : public Iteration {
 public:
  static inline const std::string kGroup = "state/sum_product";  // in a checkpoint

  std::string name() const final { return "sum-product"; }

  // Forgets all messages, and begins again from faint noise that the key determines.
  virtual void start_afresh(std::uint64_t key) = 0;
};

// All of these are collective. An obstacle is a sentence that says why the graph does not suit the iteration.
std::optional<std::string> obstacle_to_sum_product(const Context& context, const LocalGraph& graph);
std::unique_ptr<SumProduct> make_sum_product(Context& context, LocalGraph graph);

bool suits_cover_sum_product(const search::Core& core);
std::unique_ptr<SumProduct> make_cover_sum_product(const Context& context, const Layout& layout,
                                                   std::shared_ptr<const search::Core> core);

}  // namespace triweight
