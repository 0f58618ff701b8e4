#include "engine/graph/layout.hpp"

#include <numeric>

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

std::vector<int> all_owners(const Layout& layout, const FactorGraph& problem) {
  std::vector<Id> nodes(problem.node_count());
  std::iota(nodes.begin(), nodes.end(), 0);
  return layout.owners_of(nodes, world());
}

TEST(LayoutOnRanks, CutsALargeGraphOnlyIfItsOwnOrderSplitsBadly) {
  for (const Id stride : {1, 30'011}) {
    const FactorGraph problem = ring(60'000, stride);
    const Layout layout(problem, world());
    EXPECT_EQ(layout.variables(0).is_scattered(), stride > 1 && world().size() > 1);
    const std::vector<int> owners = all_owners(layout, problem);
    Id cut_links = 0;
    for (Id k = 0; k < 60'000; ++k)
      cut_links += owners[k * stride % 60'000] != owners[(k + 1) * stride % 60'000] ? 1 : 0;
    EXPECT_LE(cut_links, 20);
    EXPECT_EQ(std::ranges::count(owners, world().rank()), layout.node_count());
  }
}

TEST(LayoutOnRanks, KeepsTheNeighboursOfALargeShuffledGraphClose) {
  constexpr Id kCount = 150'000;
  const FactorGraph problem = ring(kCount, 70'001);
  const Layout layout(problem, world());
  EXPECT_LE(layout.node_count(), 1.1 * kCount / world().size());
  Id far_links = 0;
  std::vector<Id> ends;
  for (Index i = 0; i < layout.factors(0).size(); ++i) {
    problem.list_members(0, layout.factors(0).item(i), ends);
    const auto is_far = [&](Id node) { return std::abs(static_cast<double>(layout.position(node)) - i) > 50; };
    far_links += std::ranges::any_of(ends, is_far) ? 1 : 0;
  }
  EXPECT_LE(world().sum(far_links), 40);
}

TEST(LayoutOnRanks, SharesOutTheFactorsOfAHubAndOfAFewVariables) {
  for (const Id others : {1, 3000}) {
    FactorGraph problem;
    problem.add_variables("x", {.count = 1 + others});
    const auto ends = [=](Id k, std::vector<Id>& out) { out = {0, 1 + k * 7 % others}; };
    add(problem, "spokes", "distance", {{"distance", {1}}}, {.shape = {3000, 2, 2, 1}, .list_members = ends});
    EXPECT_LE(Layout(problem, world()).factors(0).size(), 1.25 * 3000 / world().size());
  }
}

TEST(LayoutOnRanks, TakesFactorsWithoutAnyVariable) {
  FactorGraph problem;
  problem.add_variables("none", {.count = 0});
  add(problem, "empty", "at_most_one", {}, listed({{}, {}}));
  EXPECT_EQ(world().sum(Layout(problem, world()).factors(0).size()), 2);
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
  EXPECT_EQ(layout.next_hop(ends[1]), (world().rank() + 1) % world().size());
  const std::array requests{HaloRequest{ends[1], layout.next_hop(ends[1]), 0}};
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
  EXPECT_THAT(to_graphviz(problem, Layout(problem, {}), {}),
              ::testing::AllOf(HasSubstr(R"(label="a \"b\"")"), HasSubstr("0--1")));
}

}  // namespace
}  // namespace triweight::testing
