#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "engine/iteration/step.hpp"
#include "engine/problem/factor_graph.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {

// Section 4.1 of the three-weight paper, sentence by sentence, on one rank. It stores every message on every edge, and
// has a factor for every pair, near or not. A step may add growth, momentum and softened rounding, each of which is one
// function here.
class Reference {
 public:
  Reference(const FactorGraph& problem, bool three_weights, double rho = 1);

  void iterate(const Step& step);
  void restart(const std::vector<double>& z);

  const std::vector<double>& z() const { return z_; }
  bool is_certain(Id node) const { return weight_[node] == kCertain; }

  // By block and index, for every factor.
  std::map<std::pair<std::size_t, Id>, std::vector<double>> u() const;

 private:
  struct Left {
    std::size_t block;
    Id index;
    std::vector<Id> nodes;      // by slot and axis, as are m and u
    std::vector<double> radii;  // by slot, before any growth
    SingleFactor messages;
    std::vector<double> m;
    std::vector<double> u;
  };

  void add_factor(std::size_t block, Id index, const std::vector<Id>& members);
  void update_x(Left& factor, const Step& step) const;
  std::vector<int> update_z();
  void update_u(Left& factor, const std::vector<int>& opinions, double step) const;
  void update_n(Left& factor) const;

  static void grow(Left& factor, const Growth& growth);
  static void soften(SingleFactor& messages, double softening);
  void apply_momentum(const std::vector<double>& old_z, const Momentum& momentum);

  const FactorGraph& problem_;
  bool three_weights_;
  double rho_;
  std::vector<Left> factors_;
  std::vector<double> z_;
  std::vector<double> weight_;  // going left
  std::vector<double> velocity_;
};

}  // namespace triweight::testing
