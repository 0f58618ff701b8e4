#include <algorithm>
#include <cmath>
#include <utility>

#include "factors/built_in.hpp"
#include "factors/counting.hpp"
#include "factors/leave_one_out.hpp"

namespace triweight {
namespace {

// Between `least` and `most` of the variables are 1, and the rest are 0.
void project_onto_count(const Edges& edges, std::size_t least, std::size_t most) {
  thread_local std::vector<std::pair<Merit, std::size_t>> slots;
  slots.clear();
  std::size_t willing = 0;
  std::size_t certainly_on = 0;
  std::size_t open = 0;
  for (std::size_t slot = 0; slot < edges.arity(); ++slot) {
    slots.emplace_back(merit_of_one(edges, slot, edges.n(slot)), slot);
    const bool is_certain = edges.weight_in(slot) == kCertain;
    willing += edges.n(slot) > 0.5 ? 1 : 0;
    certainly_on += is_certain && edges.n(slot) > 0.5 ? 1 : 0;
    open += is_certain ? 0 : 1;
  }
  const std::size_t count = std::min(std::clamp(willing, least, most), slots.size());
  std::nth_element(slots.begin(), slots.begin() + static_cast<std::ptrdiff_t>(count), slots.end(), std::greater{});
  for (std::size_t k = 0; k < slots.size(); ++k) edges.x(slots[k].second) = k < count ? 1 : 0;
  if (certainly_on >= most || certainly_on + open <= least) edges.set_weights_out(kCertain);
}

class AtMostOne : public SimpleFactor {
 public:
  AtMostOne(const Parameters& /*parameters*/, const Shape& shape) { require_scalars(shape); }

  Abilities abilities() const override {
    return {.deduces = true, .ignores_zeros = true, .chooses = true, .at_most_one = true, .sums_products = true};
  }
  void sum_product(const OddsBatch& batch) const override { sum_over_rivals(batch, 1); }
  void project(const Edges& edges) const override { project_onto_count(edges, 0, 1); }
  double violation(const Assignment& at) const override { return distance_from_count(at, 0, 1); }

  std::size_t choose(const IndicatorBatch& batch) const override {
    std::size_t kept = 0;
    for (std::size_t k = 0, listed = factors::choose_largest(batch); k < listed; ++k) {
      batch.on_edges[kept] = batch.on_edges[k];
      kept += batch.n[batch.on_edges[k]] > 0.5F ? 1 : 0;
    }
    return kept;
  }
};

class ExactlyK : public SimpleFactor {
 public:
  ExactlyK(const Parameters& parameters, const Shape& shape) : k_(parameters, "k", shape) {
    require_scalars(shape);
    const auto fits = [&](double k) {
      return k >= 0 && k == std::floor(k) && k <= static_cast<double>(shape.greatest_arity);
    };
    require(std::ranges::all_of(parameters.at("k"), fits), "k must be a whole number from 0 to the arity");
  }

  Abilities abilities() const override {
    return {.deduces = true, .ignores_zeros = true, .states_clauses = true, .states_rows = true};
  }
  void project(const Edges& edges) const override { project_onto_count(edges, k(edges.index()), k(edges.index())); }
  double violation(const Assignment& at) const override { return distance_from_count(at, k(at.index), k(at.index)); }

  // A sequential counter: at_least[j] says that j or more of the slots so far are on.
  void state_clauses(Id index, std::size_t arity, const AddClause& add) const override {
    int last = static_cast<int>(arity);
    const int truth = ++last;
    add({truth});
    std::vector<int> at_least(k(index) + 2, -truth);
    at_least[0] = truth;
    for (int slot = 1; slot <= static_cast<int>(arity); ++slot) {
      for (std::size_t j = at_least.size() - 1; j > 0; --j) {
        const int before = std::exchange(at_least[j], ++last);
        add({-before, last});
        add({-at_least[j - 1], -slot, last});
        add({-last, before, at_least[j - 1]});
        add({-last, before, slot});
      }
    }
    add({at_least[k(index)]});
    add({-at_least.back()});
  }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    LinearRow sum{.low = k_(index), .high = k_(index)};
    for (std::size_t slot = 0; slot < radii.size(); ++slot) {
      add({.terms = {{slot, 1}}, .low = 0, .high = 1, .spacing = 1});
      sum.terms.push_back({slot, 1});
    }
    add(sum);
  }

 private:
  std::size_t k(Id index) const { return static_cast<std::size_t>(k_(index)); }

  PerFactor k_;
};

}  // namespace

FactorType factors::at_most_one() {
  return factor_type<AtMostOne>("at_most_one", "At most one variable is 1, and the rest are 0");
}

FactorType factors::exactly_k() {
  return with_parameters_per_factor(
      factor_type<ExactlyK>("exactly_k", "Exactly k variables are 1, and the rest are 0", {{"k", "per factor", {2}}}));
}

}  // namespace triweight
