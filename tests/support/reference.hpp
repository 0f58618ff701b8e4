#pragma once

#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "engine/problem/factor_graph.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {

// Section 4.1 of the three-weight paper, sentence by sentence, on one rank. It stores every message on every edge, and
// has a factor for every pair, near or not.
class Reference {
 public:
  Reference(const FactorGraph& problem, bool three_weights, double step, double rho = 1, std::uint64_t seed = 1);

  void iterate();

  const std::vector<double>& z() const { return z_; }
  bool is_certain(Id node) const { return weight_[node] == kCertain; }

  // By block and index, for every factor.
  std::map<std::pair<std::size_t, Id>, std::vector<double>> u() const;

 private:
  struct Left {
    std::size_t block;
    Id index;
    std::vector<Id> nodes;  // by slot and axis, as are m and u
    SingleFactor messages;
    std::vector<double> m;
    std::vector<double> u;
  };

  void add_factor(std::size_t block, Id index, const std::vector<Id>& members);
  void update_x(Left& factor) const;
  std::vector<int> update_z();
  void update_u(Left& factor, const std::vector<int>& opinions) const;
  void update_n(Left& factor) const;

  const FactorGraph& problem_;
  bool three_weights_;
  double step_;
  double rho_;
  std::uint64_t seed_;
  std::uint64_t iteration_ = 0;
  std::vector<Left> factors_;
  std::vector<double> z_;
  std::vector<double> weight_;  // going left
};

}  // namespace triweight::testing
