#include "engine/graph/layout.hpp"

#include "engine/base/random.hpp"
#include "models/drawing/graphviz.hpp"
#include "partition/mpi/halo.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// Link k joins the variables k * stride and (k + 1) * stride, modulo their number.
FactorGraph ring(Id count, Id stride, Parts parts = {}) {
  FactorGraph problem;
  problem.add_variables("beads", {.count = count, .parts = parts});
  const auto ends = [=](Id k, std::vector<Id>& out) { out = {k * stride % count, (k + 1) * stride % count}; };
  add(problem, "links", "distance", {{"distance", {1}}},
      {.shape = {count, 2, 2, 1}, .list_members = ends, .parts = parts});
  return problem;
}

TEST(LayoutOnRanks, CutsALargeGraphOnlyIfItsOwnOrderSplitsBadly) {
  for (const Id stride : {1, 30'011}) {
    const FactorGraph problem = ring(60'000, stride);
    const Layout layout(problem, world());
    EXPECT_EQ(layout.variables(0).is_scattered(), stride > 1 && world().size() > 1);
    Id cut_links = 0;
    for (Id k = 0; k < 60'000; ++k)
      cut_links += layout.owner(k * stride % 60'000) != layout.owner((k + 1) * stride % 60'000) ? 1 : 0;
    EXPECT_LE(cut_links, 20);
  }
}

// A layout by parts allocates nothing for an item, so this fits any machine.
TEST(LayoutOnRanks, NamesNodesPastTwoToTheThirtyTwo) {
  constexpr Id kEach = 2'000'000'000;
  Parts parts;
  for (int rank = 0; rank <= world().size(); ++rank) parts.push_back(rank * kEach);
  const FactorGraph problem = ring(parts.back(), 1, parts);
  const Layout layout(problem, world());
  EXPECT_EQ(world().sum(layout.node_count()), parts.back());

  const Id last_link = layout.factors(0).item(kEach - 1);
  std::vector<Id> ends;
  problem.list_members(0, last_link, ends);
  EXPECT_EQ(layout.position(ends[0]), kEach - 1);
  EXPECT_EQ(layout.owner(ends[1]), (world().rank() + 1) % world().size());
  const std::array requests{HaloRequest{ends[1], layout.owner(ends[1]), 0}};
  const Halo halo = Halo::request(world(), requests, [&](Id node) { return layout.position(node); });
  for (const auto& neighbour : halo.neighbours) EXPECT_THAT(neighbour.originals, ::testing::Each(0));

  const Random random(1, Random::Purpose::start);
  EXPECT_NE(random.uniform(last_link), random.uniform(last_link + (Id{1} << 32)));
}

TEST(Layout, RefusesTooMuchForOneRank) {
  const FactorGraph problem = ring(Id{1} << 31, 1);
  EXPECT_THAT(error_of([&] { Layout(problem, {}); }), HasSubstr("use more ranks"));
}

TEST(Layout, GraphvizLabelsAreEscaped) {
  FactorGraph problem;
  const auto values = problem.add_variables("a", {.count = 1, .label = [](Id) { return "a \"b\""; }});
  add(problem, "fixed", "known_value", {{"value", {1}}}, each(values));
  EXPECT_THAT(to_graphviz(problem, Layout(problem, {})),
              ::testing::AllOf(HasSubstr(R"(label="a \"b\"")"), HasSubstr("0--1")));
}

}  // namespace
}  // namespace triweight::testing
