#pragma once

#include <functional>
#include <memory>

#include "engine/iteration/sum_product/sum_product.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"

namespace triweight {

// Two iterations on one graph, each with its own messages. A step that has a power goes to sum-product, and any other
// to the three-weight iteration. The beliefs are those of the one that made the last step.
class Alternation : public Iteration {
 public:
  using MakeSumProduct = std::function<std::unique_ptr<SumProduct>()>;

  // `make` is empty if sum-product does not suit the graph.
  Alternation(std::unique_ptr<ThreeWeightIteration> three_weight, MakeSumProduct make)
      : three_weight_(std::move(three_weight)), make_(std::move(make)), last_(three_weight_.get()) {}

  ThreeWeightIteration& three_weight() { return *three_weight_; }
  SumProduct& sum_product();  // made on first use, so that an easy problem does not pay for it; collective
  bool has_sum_product() const { return bool{make_}; }
  bool has_begun_sum_product() const { return sum_product_ != nullptr; }
  bool was_sum_product() const { return last_ == sum_product_.get(); }  // in the last step

  std::string name() const override { return last_->name(); }
  Residuals advance(const Step& step) override;
  double score(const Progress& progress) const override { return last_->score(progress); }
  void visit_nodes(const NodeVisitor& visit) override { last_->visit_nodes(visit); }
  void visit_factors(const FactorVisitor& visit) override { last_->visit_factors(visit); }
  void save(Snapshot& snapshot, const SettledNodes& settled) override;
  void restore(Snapshot& snapshot) override;
  std::uint64_t digest() override;

 private:
  std::unique_ptr<ThreeWeightIteration> three_weight_;
  MakeSumProduct make_;
  std::unique_ptr<SumProduct> sum_product_;
  Iteration* last_;
};

}  // namespace triweight
