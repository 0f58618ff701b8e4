// A killer-Sudoku cage: its cells hold different digits that add up to a total.
#include <cmath>
#include <triweight/plugin.hpp>

namespace {

using namespace triweight;

class Cage : public SimpleFactor {
 public:
  Cage(const Parameters& parameters, const Shape& shape)
      : total_(parameters, "total", shape),
        digits_(static_cast<int>(std::clamp(single_number(parameters, "digits"), 0.0, 9.0))) {
    require_scalars(shape);
    require(shape.least_arity >= 2 && shape.greatest_arity <= 4, "a cage has 2 to 4 cells");
  }

  Abilities abilities() const override { return {.deduces = true}; }

  // Tries every filling. If only one keeps the certain cells, it is certain too.
  void project(const Edges& edges) const override {
    double best = kCertain;
    int possible = 0;
    for_each_filling(edges.arity(), total_(edges.index()), [&](const std::vector<int>& filling) {
      double cost = 0;
      for (std::size_t cell = 0; cell < filling.size(); ++cell) {
        const double move = filling[cell] - edges.n(cell);
        cost += std::clamp(edges.weight_in(cell), 1e-9, 1e30) * (move * move);
      }
      possible += cost < 1e20 ? 1 : 0;
      if (cost >= best) return;
      best = cost;
      for (std::size_t cell = 0; cell < filling.size(); ++cell) edges.x(cell) = filling[cell];
    });
    require(best < kCertain, "no digits add up to a cage's total");
    if (possible <= 1) edges.set_weights_out(kCertain);
  }

  double violation(const Assignment& at) const override {
    double least = kCertain;
    for_each_filling(at.arity, total_(at.index), [&](const std::vector<int>& filling) {
      double distance = 0;
      for (std::size_t cell = 0; cell < filling.size(); ++cell) distance += std::abs(filling[cell] - at.value(cell));
      least = std::min(least, distance);
    });
    return least;
  }

 private:
  void for_each_filling(std::size_t cells, double left, const std::function<void(const std::vector<int>&)>& visit,
                        std::vector<int> filling = {}) const {
    if (filling.size() == cells) return left == 0 ? visit(filling) : void();
    filling.push_back(0);
    for (int digit = 1; digit <= digits_ && digit <= left; ++digit) {
      if (std::find(filling.begin(), filling.end() - 1, digit) != filling.end() - 1) continue;
      filling.back() = digit;
      for_each_filling(cells, left - digit, visit, filling);
    }
  }

  PerFactor total_;
  int digits_;
};

}  // namespace

TRIWEIGHT_PLUGIN(factor_type<Cage>("cage", "Different digits with a given sum",
                                   {{"total", "per factor", {11}},
                                    {"digits", "the largest digit, up to 9", {9}, true}}))
