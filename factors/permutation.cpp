// The nearest permutation pairs messages with values in sorted order. Certain slots take their values first. Then the
// slots of standard weight take the subset that suits them best, and those with no opinion share out the rest.
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "factors/built_in.hpp"

namespace triweight {
namespace {

struct Bid {
  bool operator<(const Bid& other) const { return std::tie(n, draw, slot) < std::tie(other.n, other.draw, other.slot); }

  double n;
  std::uint32_t draw;
  std::size_t slot;
};

// Kept from call to call, so that the steady iteration allocates nothing.
struct Workspace {
  std::vector<double> left;  // the values not yet taken, ascending
  std::vector<Bid> standard;
  std::vector<Bid> indifferent;
  std::vector<double> costs;
};

double take_nearest(std::vector<double>& values, double wanted) {
  auto nearest = std::ranges::lower_bound(values, wanted);
  if (nearest == values.end() || (nearest != values.begin() && wanted - nearest[-1] < *nearest - wanted)) --nearest;
  const double value = *nearest;
  values.erase(nearest);
  return value;
}

// Matches the sorted bids to the best subset of the values, by dynamic programming: cost(b, s) is the least squared
// distance for the first b bids with at most s values skipped. The unused values stay in work.left.
void take_best_subset(const Batch& batch, std::size_t i, Workspace& work) {
  const std::vector<Bid>& bids = work.standard;
  const std::size_t spare = work.left.size() - bids.size();
  if (spare == 0) {
    for (std::size_t b = 0; b < bids.size(); ++b) batch.x(bids[b].slot)[i] = work.left[b];
    return work.left.clear();
  }
  work.costs.assign((bids.size() + 1) * (spare + 1), 0);
  const auto cost = [&](std::size_t b, std::size_t s) -> double& { return work.costs[b * (spare + 1) + s]; };
  for (std::size_t b = 1; b <= bids.size(); ++b) {
    for (std::size_t s = 0; s <= spare; ++s) {
      const double gap = bids[b - 1].n - work.left[b - 1 + s];
      cost(b, s) = std::min(cost(b - 1, s) + gap * gap, s > 0 ? cost(b, s - 1) : HUGE_VAL);
    }
  }
  for (std::size_t b = bids.size(), s = spare; b > 0; --b) {
    while (s > 0 && cost(b, s) == cost(b, s - 1)) --s;
    batch.x(bids[b - 1].slot)[i] = work.left[b - 1 + s];
    work.left.erase(work.left.begin() + static_cast<std::ptrdiff_t>(b - 1 + s));
  }
}

class Permutation : public Factor {
 public:
  Permutation(const Parameters& parameters, const Shape& shape) : values_(parameters.at("values")) {
    require_scalars(shape);
    require_arity(shape, values_.size());
    std::ranges::sort(values_);
  }

  Abilities abilities() const override { return {.deduces = true, .symmetric = true}; }
  void minimise(const Batch& batch) const override;
  double violation(const Assignment& assignment) const override;

 private:
  std::vector<double> values_;
};

void Permutation::minimise(const Batch& batch) const {
  thread_local Workspace work;
  for (std::size_t i = 0; i < batch.count; ++i) {
    work.left = values_;
    work.standard.clear();
    work.indifferent.clear();
    for (std::size_t slot = 0; slot < batch.arity; ++slot) {
      const double n = batch.n(slot)[i];
      const double weight = batch.weight_in(slot)[i];
      if (weight == kCertain) {
        batch.x(slot)[i] = take_nearest(work.left, n);
      } else {
        const Bid bid{n, batch.draw(i, slot), slot};
        (weight == kNoOpinion ? work.indifferent : work.standard).push_back(bid);
      }
    }
    const bool no_choice = work.left.empty() || work.left.front() == work.left.back();
    std::sort(work.standard.begin(), work.standard.end());
    std::sort(work.indifferent.begin(), work.indifferent.end());
    take_best_subset(batch, i, work);
    for (std::size_t k = 0; k < work.left.size(); ++k) batch.x(work.indifferent[k].slot)[i] = work.left[k];
    for (std::size_t slot = 0; slot < batch.arity; ++slot) {
      batch.weight_out(slot)[i] = no_choice || batch.weight_in(slot)[i] == kCertain ? kCertain : batch.standard_weight;
    }
  }
}

double Permutation::violation(const Assignment& assignment) const {
  thread_local std::vector<double> sorted;
  sorted.assign(assignment.values, assignment.values + assignment.arity);
  std::ranges::sort(sorted);
  double worst = 0;
  for (std::size_t k = 0; k < sorted.size(); ++k) worst = std::max(worst, std::abs(sorted[k] - values_[k]));
  return worst;
}

}  // namespace

FactorType factors::permutation() {
  return factor_type<Permutation>("permutation", "The variables take the given values in some order",
                                  {{"values", "one for each variable; they may repeat", {1, 2, 2, 4}}});
}

}  // namespace triweight
