// A matrix has rank one. Its rows are the variables, and one factor is on all of them.
#include <cmath>
#include <numeric>
#include <triweight/plugin.hpp>

namespace {

using namespace triweight;
using Vector = std::span<const double>;

double dot(Vector a, Vector b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

class RankOne : public SimpleFactor {
 public:
  RankOne(const Parameters& /*parameters*/, const Shape& shape) : columns_(shape.dimension) {
    require(shape.least_arity > 0, "a matrix needs a row");
  }

  Abilities abilities() const override { return {.contiguous = true, .state_size = columns_}; }

  // The nearest matrix has all rows along the first right singular vector. The state is an estimate of that vector.
  // The messages change little between calls, so one step of power iteration in each call keeps up with them.
  void project(const Edges& edges) const override {
    const auto row = [&](std::size_t i) { return edges.all_n().subspan(i * columns_, columns_); };
    double heaviest = kNoOpinion;  // only the heaviest rows that are not zero choose the direction
    for (std::size_t i = 0; i < edges.arity(); ++i) {
      if (dot(row(i), row(i)) > 0) heaviest = std::max(heaviest, edges.weight_in(i));
    }

    const std::span<double> direction(edges.state(), columns_);
    if (dot(direction, direction) == 0) {  // the state begins at zero
      for (std::size_t k = 0; k < columns_; ++k) direction[k] = edges.draw(k) - 0x1p31;
    }
    std::vector<double> next(columns_);
    for (std::size_t i = 0; i < edges.arity(); ++i) {
      const double along = edges.weight_in(i) == heaviest ? dot(row(i), direction) : 0;
      for (std::size_t k = 0; k < columns_; ++k) next[k] += along * row(i)[k];
    }
    const double length = std::sqrt(dot(next, next));
    for (std::size_t k = 0; k < columns_; ++k) direction[k] = length > 0 ? next[k] / length : 0;

    for (std::size_t i = 0; i < edges.arity(); ++i) {
      const double along = dot(row(i), direction);
      for (std::size_t k = 0; k < columns_; ++k) edges.x(i, k) = along * direction[k];
    }
  }

  // How far any entry is from making its row a multiple of the longest row. It has no state to go by.
  double violation(const Assignment& at) const override {
    const auto row = [&](std::size_t i) { return Vector(at.values + i * columns_, columns_); };
    Vector longest = row(0);
    for (std::size_t i = 1; i < at.arity; ++i) {
      if (dot(row(i), row(i)) > dot(longest, longest)) longest = row(i);
    }
    const double squared = dot(longest, longest);
    double worst = 0;
    for (std::size_t i = 0; i < at.arity && squared > 0; ++i) {
      const double multiple = dot(row(i), longest) / squared;
      for (std::size_t k = 0; k < columns_; ++k) worst = std::max(worst, std::abs(row(i)[k] - multiple * longest[k]));
    }
    return worst;
  }

 private:
  std::size_t columns_;
};

}  // namespace

TRIWEIGHT_PLUGIN(factor_type<RankOne>("rank_one", "The variables are the rows of a matrix of rank one"))
