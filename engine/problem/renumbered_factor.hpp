#pragma once

#include <memory>
#include <span>
#include <triweight/factor.hpp>
#include <utility>
#include <vector>

#include "partition/cut/owners.hpp"

namespace triweight {

// Stands in for an object that knows this rank's factors by their positions, and not by their indices in the block.
// A type that states clauses is never renumbered.
class RenumberedFactor : public Factor {
 public:
  RenumberedFactor(std::unique_ptr<const Factor> inner, Owners owners)
      : inner_(std::move(inner)), owners_(std::move(owners)) {}

  void minimise(const Batch& batch) const override {
    Batch own = batch;
    own.ids = positions_of({batch.ids, batch.count});
    own.true_indices = owners_.scattered_items();
    own.first_true_index = owners_.item(0);
    inner_->minimise(own);
  }

  std::size_t choose(const IndicatorBatch& batch) const override {
    IndicatorBatch own = batch;
    own.indices = positions_of({batch.indices, batch.count});
    return inner_->choose(own);
  }

  void sum_product(const OddsBatch& batch) const override {
    OddsBatch own = batch;
    own.indices = positions_of({batch.indices, batch.count});
    inner_->sum_product(own);
  }

  double violation(const Assignment& at) const override { return inner_->violation(renumbered(at)); }
  double cost(const Assignment& at) const override { return inner_->cost(renumbered(at)); }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    inner_->state_rows(owners_.position(index), radii, add);
  }

 private:
  Assignment renumbered(Assignment at) const {
    at.index = owners_.position(at.index);
    return at;
  }

  // The result is valid until this thread's next call, and is padded as an IndicatorBatch must be. A batch mostly holds
  // factors that follow one another, which spares the search.
  const Id* positions_of(std::span<const Id> indices) const {
    thread_local std::vector<Id> positions;
    positions.assign(indices.size() + IndicatorBatch::kLanes, 0);
    Index next = owners_.size();
    for (std::size_t i = 0; i < indices.size(); ++i) {
      if (next == owners_.size() || owners_.item(next) != indices[i]) next = owners_.position(indices[i]);
      positions[i] = next++;
    }
    return positions.data();
  }

  std::unique_ptr<const Factor> inner_;  // null on a rank that has no factor of the block
  Owners owners_;
};

}  // namespace triweight
