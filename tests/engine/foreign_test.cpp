// The C interface, in each of the layouts that plugins have been built with.
#include "engine/plugin/foreign.hpp"

#include <cstring>
#include <triweight/plugin.hpp>

#include "engine/plugin/check.hpp"
#include "factors/catalogue.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// The types as a plugin of an earlier interface holds them, in an array of exactly their size.
std::vector<char> in_old_layout(const std::vector<tw_factor_type>& tables, std::size_t size) {
  std::vector<char> bytes(tables.size() * size);
  for (std::size_t k = 0; k < tables.size(); ++k) std::memcpy(&bytes[k * size], &tables[k], size);
  return bytes;
}

std::vector<FactorType> import_old(const std::vector<char>& bytes, std::size_t count, std::uint32_t version = 1) {
  const tw_plugin plugin{version, reinterpret_cast<const tw_factor_type*>(bytes.data()), count};
  return import_types(&plugin, "old.so");
}

TEST(Interface1, BothSizesOfATypeAreToldApartWhateverItLeavesNull) {
  const detail::Exported exported({catalogue().find("clause"), catalogue().find("ball")});
  for (const std::size_t size : {offsetof(tw_factor_type, state_clauses), offsetof(tw_factor_type, state_rows)}) {
    for (unsigned nulls = 0; nulls < 32; ++nulls) {
      std::vector<tw_factor_type> tables = exported.tables;
      for (tw_factor_type& table : tables) {
        if ((nulls & 1) != 0) table.parameters = nullptr, table.parameter_count = 0;
        if ((nulls & 2) != 0) table.user_data = nullptr;
        if ((nulls & 4) != 0) table.destroy = nullptr;
        if ((nulls & 8) != 0) table.choose = nullptr;
        if ((nulls & 16) != 0) table.state_clauses = nullptr;
      }
      const std::vector<FactorType> types = import_old(in_old_layout(tables, size), 2);
      EXPECT_EQ(types.at(1).name, "ball") << size << ' ' << nulls;
      EXPECT_EQ(types.at(1).parameters.size(), tables[1].parameter_count);
    }
  }
}

TEST(Interface1, ALoneTypeStillStatesItsClauses) {
  const detail::Exported exported({catalogue().find("exactly_k")});
  const std::vector<char> bytes = in_old_layout(exported.tables, offsetof(tw_factor_type, state_rows));
  const auto factor = import_old(bytes, 1).at(0).make({{"k", {2}}}, {1, 3, 3, 1});
  EXPECT_TRUE(factor->abilities().states_clauses);
  EXPECT_FALSE(factor->abilities().states_rows);
  int clauses = 0;
  factor->state_clauses(0, 3, [&](const std::vector<int>& /*literals*/) { ++clauses; });
  EXPECT_GT(clauses, 0);
}

TEST(Interface2, CarriesRowsAndInfiniteBounds) {
  const detail::Exported exported({catalogue().find("sphere"), catalogue().find("linear_range")});
  const std::vector<char> bytes = in_old_layout(exported.tables, offsetof(tw_factor_type, sum_product));
  const KnownType type{import_old(bytes, 2, 2).at(1), "old.so"};
  const auto factor = type.make(type.complete({{"coefficients", {2, 3}}, {"low", {1}}}), {1, 2, 2, 1});
  EXPECT_TRUE(factor->abilities().convex);
  std::vector<double> seen;
  factor->state_rows(0, std::vector{0.0, 0.0}, [&](const LinearRow& row) {
    seen = {row.terms.at(0).coefficient, row.terms.at(1).coefficient, row.low, row.high};
  });
  EXPECT_THAT(seen, ElementsAre(2, 3, 1, HUGE_VAL));
}

TEST(Interface3, CarriesSumProductAndTheCheckFindsAWrongOne) {
  struct Lenient : SimpleFactor {  // its messages are those of at_most_one
    Lenient(const Parameters& /*parameters*/, const Shape& shape)
        : exact(make("one_on", {}, shape.least_arity, shape.dimension)) {}
    Abilities abilities() const override { return {.sums_products = true}; }
    void project(const Edges& edges) const override { edges.x(0) = 1; }
    double violation(const Assignment& at) const override { return exact->violation(at); }
    void sum_product(const OddsBatch& batch) const override {
      make("at_most_one", {}, batch.arity)->sum_product(batch);
    }

    std::unique_ptr<Factor> exact;
  };
  const detail::Exported exported({factor_type<Lenient>("lenient", ""), catalogue().find("parity")});
  const std::vector<FactorType> types = import_types(&exported.plugin, "new.so");
  EXPECT_THAT(check_factor({types.at(0), "new.so"}, {}, 1).failure, HasSubstr("sum_product gives slot 0 the odds 1"));
  const std::array in{2.0, 3.0};
  std::array<double, 2> out{};
  const Id index = 0;
  types.at(1).make({{"odd", {0}}}, {1, 2, 2, 1})->sum_product({{1, 2, 1, in.data(), out.data(), &index}});
  EXPECT_THAT(out, ElementsAre(3, 2));
}

}  // namespace
}  // namespace triweight::testing
