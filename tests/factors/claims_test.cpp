// The checker against factors that claim more than is true, and against those with a state.
#include <cmath>

#include "engine/plugin/check.hpp"
#include "factors/catalogue.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// A built-in type, with some of what it says replaced.
struct Disguise {
  std::string type;
  Parameters parameters = {};
  Abilities abilities = {};
  std::size_t arity = 1;
  std::function<void(std::vector<LinearRow>&)> edit_rows = {};
  std::function<void(const Edges&)> after = {};  // may change the answer
  std::function<double(double)> cost = {};
};

class Disguised : public Factor {
 public:
  explicit Disguised(const Disguise& disguise)
      : disguise_(disguise), inner_(make(disguise.type, disguise.parameters, disguise.arity)) {}

  Abilities abilities() const override { return disguise_.abilities; }
  double violation(const Assignment& at) const override { return inner_->violation(at); }
  double cost(const Assignment& at) const override {
    return disguise_.cost ? disguise_.cost(at.value(0)) : inner_->cost(at);
  }

  void minimise(const Batch& batch) const override {
    inner_->minimise(batch);
    for (std::size_t i = 0; disguise_.after && i < batch.count; ++i) disguise_.after(Edges(batch, i));
  }

  void state_rows(Id index, std::span<const double> radii, const AddRow& add) const override {
    std::vector<LinearRow> rows;
    inner_->state_rows(index, radii, [&](const LinearRow& row) { rows.push_back(row); });
    if (disguise_.edit_rows) disguise_.edit_rows(rows);
    for (const LinearRow& row : rows) add(row);
  }

 private:
  Disguise disguise_;
  std::unique_ptr<Factor> inner_;
};

std::string check_of(const Disguise& disguise) {
  const auto maker = [&](const Parameters& /*parameters*/, const Shape& shape) {
    require_scalars(shape);
    require_arity(shape, disguise.arity);
    return std::make_unique<Disguised>(disguise);
  };
  return check_factor({{"disguised", "", {}, maker}, ""}, {}, 1).failure;
}

TEST(Check, PassesTheBuiltInTypesWithOtherParameters) {
  const std::vector<double> a{2, 0, -1, 0.5};
  for (const auto& [name, parameters] : std::vector<std::pair<std::string, Parameters>>{
           {"box", {{"low", {-HUGE_VAL, 0}}, {"high", {1, HUGE_VAL}}}},
           {"linear_range", {{"coefficients", a}, {"low", {-1}}, {"high", {2}}}},
           {"linear_range", {{"coefficients", a}, {"low", {3}}, {"high", {3}}}},
           {"absolute_residual", {{"coefficients", a}, {"constant", {1}}, {"strength", {3}}}},
           {"absolute_difference", {{"strength", {0.3}}}},
           {"distance_range", {{"low", {1}}, {"high", {2}}}},
           {"distance_range", {{"low", {1}}}},
           {"distance_range", {{"high", {0.5}}}},
           {"second_order_cone", {{"slope", {0.3}}}},
           {"second_order_cone", {{"slope", {4}}}},
           {"finite_set", {{"values", {2.5, -0.5, 1, 1, 4}}}}}) {
    EXPECT_EQ(check_factor(catalogue().find(name), parameters, 2).failure, "") << name;
  }
}

TEST(Check, FindsRowsThatDifferFromTheFactor) {
  using Rows = std::vector<LinearRow>;
  const auto of_simplex = [](const std::function<void(Rows&)>& edit) {
    return check_of({"simplex", {}, {.states_rows = true}, 3, edit});
  };
  EXPECT_EQ(of_simplex({}), "");
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.front().low = 0.01; }), HasSubstr("violates its rows"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.front().spacing = 1; }), HasSubstr("violates its rows"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.erase(rows.begin()); }), HasSubstr("its rows allow"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.back().low = 0.99; }), HasSubstr("its rows allow"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.back().slope = 1; }), HasSubstr("by its rows"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.back().terms.push_back({3, 1}); }), HasSubstr("row 3 has a component"));
  EXPECT_THAT(of_simplex([](Rows& rows) { rows.front().strength = -1; }), HasSubstr("negative"));
  EXPECT_THAT(check_of({"finite_set",
                        {{"values", {0, 1, 2}}},
                        {.states_rows = true},
                        1,
                        [](Rows& rows) { rows.front().spacing = 0.5; }}),
              HasSubstr("its rows allow"));
  EXPECT_THAT(
      check_of(
          {"l1_cost", {}, {.soft = true, .states_rows = true}, 1, [](Rows& rows) { rows.front().target = 0.001; }}),
      HasSubstr("by its rows"));
}

TEST(Check, FindsASetOrACostThatIsNotConvex) {
  EXPECT_THAT(check_of({"finite_set", {{"values", {0, 1, 2}}}, {.convex = true}}), HasSubstr("is infeasible between"));
  EXPECT_THAT(check_of({"distance_range", {{"low", {0.1}}}, {.convex = true}, 2}), HasSubstr("is infeasible between"));

  // The minimiser is right, as the standard weight outweighs the cost's curvature.
  Disguise concave{"linear_cost", {{"slope", {0}}}, {.soft = true}};
  concave.cost = [](double x) { return -x * x / 2; };
  concave.after = [](const Edges& e) { e.x(0) = e.n(0) / (1 - 1 / e.weight_in(0)); };
  EXPECT_EQ(check_of(concave), "");
  concave.abilities.convex = true;
  EXPECT_THAT(check_of(concave), HasSubstr("above the chord"));
}

TEST(Check, FindsARelaxationThatIsTooSmallOrNotConvex) {
  const auto relaxed_by = [](const std::function<double(double)>& projection) {
    return check_of({.type = "finite_set",
                     .parameters = {{"values", {0, 1}}},
                     .abilities = {.relaxes = true},
                     .after = [&](const Edges& e) { e.x(0) = e.is_relaxed() ? projection(e.n(0)) : e.x(0); }});
  };
  EXPECT_EQ(relaxed_by([](double n) { return std::clamp(n, 0.0, 1.0); }), "");
  EXPECT_THAT(relaxed_by([](double n) { return std::clamp(n, 0.0, 0.99); }), HasSubstr("when relaxed, it move"));
  EXPECT_THAT(relaxed_by([](double n) { return n < 0.5 ? 0 : 1; }), HasSubstr("relaxation is not convex"));
  EXPECT_THAT(relaxed_by([](double n) { return (n + std::clamp(n, 0.0, 1.0)) / 2; }), HasSubstr("no projection"));
}

TEST(Check, LetsAFactorWithAStateSettleAndFindsAStaleOne) {
  Disguise gradual{"ball", {}, {.state_size = 1}};
  gradual.after = [](const Edges& e) { e.x(0) = e.state()[0] += (e.x(0) - e.state()[0]) / 2; };
  EXPECT_EQ(check_of(gradual), "");

  Disguise stale{"ball", {}, {.state_size = 2}};
  stale.after = [](const Edges& e) {
    if (e.state()[0]++ == 0) e.state()[1] = e.x(0);
    e.x(0) = e.state()[1];
  };
  EXPECT_NE(check_of(stale), "");
}

TEST(Check, GivesAContiguousFactorPlainArrays) {
  Disguise plain{"simplex", {}, {.contiguous = true}, 3};
  plain.after = [](const Edges& e) { require(&e.all_x()[2] == &e.x(2), "x is not a plain array"); };
  EXPECT_EQ(check_of(plain), "");
}

}  // namespace
}  // namespace triweight::testing
