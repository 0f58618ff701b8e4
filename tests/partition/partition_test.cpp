#include <algorithm>
#include <bit>
#include <numeric>
#include <set>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <numeric>
#include <thread>

#include "partition/base/buckets.hpp"
#include "partition/cut/bisection.hpp"
#include "partition/cut/fetch.hpp"
#include "partition/cut/graph.hpp"
#include "partition/cut/owners.hpp"
#include "partition/mpi/halo.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(CommunicatorOnRanks, DeliversEachParcelToItsRank) {
  for (int round = 0; round < 50; ++round) {
    const auto length = [&](int from, int to) { return (from + 2 * to + round) % 3; };
    Parcels<int> outgoing;
    Parcels<int> expected;
    for (int other = 0; other < world().size(); ++other) {
      outgoing[other].assign(length(world().rank(), other), round + world().rank());
      if (length(other, world().rank()) > 0) expected[other].assign(length(other, world().rank()), round + other);
    }
    EXPECT_EQ(world().deliver(outgoing), expected);
    for (const int fan_out : {1, 2}) EXPECT_EQ(world().deliver(outgoing, fan_out), expected);
  }
}

TEST(CommunicatorOnRanks, RelaysSpareARankMostOfItsPeers) {
  if (world().size() < 4) return;
  const Communicator ranks = world().split(0);
  Parcels<int> outgoing;
  for (int other = 0; other < ranks.size(); ++other) outgoing[other] = {other};
  EXPECT_EQ(ranks.deliver(outgoing, 1).size(), ranks.size());
  EXPECT_EQ(ranks.traffic().peers, std::bit_width(ranks.size() - 1U));
}

// It takes 4.5 GB, so it runs only with --gtest_also_run_disabled_tests.
TEST(CommunicatorOnRanks, DISABLED_DeliversMoreThanTwoGigabytes) {
  constexpr std::size_t kCount = (std::size_t{1} << 28) + 5;
  Parcels<Id> outgoing;
  if (world().rank() == 1) {
    outgoing[0].resize(kCount);
    std::iota(outgoing[0].begin(), outgoing[0].end(), 0);
  }
  for (const auto& [from, parcel] : world().deliver(std::move(outgoing))) {
    EXPECT_EQ(parcel.size(), kCount);
    EXPECT_EQ(std::reduce(parcel.begin(), parcel.end()), kCount * (kCount - 1) / 2);
  }
}

TEST(CommunicatorOnRanks, LowestComparesAllSixtyFourBits) {
  EXPECT_EQ(world().lowest(world().is_root() ? 5 : UINT64_MAX), 5);
}

TEST(CommunicatorOnRanks, AnErrorOnOneRankIsThrownOnAll) {
  const int last = world().size() - 1;
  const auto fail_on_last = [&] {
    if (world().rank() == last) throw invalid("from rank {}", last);
  };
  EXPECT_EQ(error_of([&] { world().together(fail_on_last); }), fmt::format("from rank {}", last));
}

TEST(OwnersOnRanks, EveryItemHasOneOwnerEvenWithEmptyRanks) {
  const std::vector<Id> parts{0, 0, 7, 9};
  for (const Owners& owners : {Owners::even(9, world()), Owners::by_parts(parts, world())}) {
    EXPECT_EQ(world().sum(owners.size()), 9);
    for (Id item = 0; item < 9; ++item) {
      EXPECT_EQ(owners.is_mine(item), owners.owner(item) == world().rank());
      EXPECT_TRUE(!owners.is_mine(item) || owners.item(owners.position(item)) == item);
    }
  }
  EXPECT_EQ(Owners::by_parts(parts, world()).owner(0), Owners::by_parts(parts, world()).owner(6));
}

TEST(HaloOnRanks, MovesValuesBothWays) {
  constexpr Id kCount = 11;
  const Owners owners = Owners::even(kCount, world());
  std::vector<HaloRequest> requests;
  for (Index item = 0; item < kCount; ++item) requests.push_back({item, owners.owner(item), item});
  const Halo halo = Halo::request(world(), requests, [&](Id item) { return owners.position(item); });

  std::vector<Id> copies(kCount);
  Exchange<Id> forward(world(), halo, Direction::to_copies);
  forward.begin([&](Index original, Id* value) { *value = 100 + owners.item(original); });
  forward.end([&](Index copy, const Id* value) { copies[copy] = *value; });
  for (Id item = 0; item < kCount; ++item) EXPECT_EQ(copies[item], 100 + item);

  std::vector<Id> sums(owners.size());
  Exchange<Id> back(world(), halo, Direction::to_originals);
  back.begin([&](Index copy, Id* value) { *value = copy; });
  back.end([&](Index original, const Id* value) { sums[original] += *value; });
  for (Index i = 0; i < owners.size(); ++i) EXPECT_EQ(sums[i], owners.item(i) * world().size());
}

TEST(Parcels, JoinInRankOrderWithNoRoomToSpare) {
  const std::vector<int> all = joined(Parcels<int>{{7, {4, 5}}, {0, {1}}, {3, {}}, {5, {2, 3}}});
  EXPECT_THAT(all, ElementsAre(1, 2, 3, 4, 5));
  EXPECT_EQ(all.capacity(), all.size());
  EXPECT_TRUE(joined(Parcels<int>()).empty());
}

TEST(BisectionOnRanks, BalancesSkewedPointsAndFindsNearBoxes) {
  constexpr Index kEach = 3000;
  RandomStream random(world().rank());
  std::vector<std::vector<double>> axes{random.reals(kEach), random.reals(kEach)};
  for (double& x : axes[0]) x = x * x * x;
  const auto place_of = [&](Index i) { return std::vector{axes[0][i], axes[1][i]}; };
  const Bisection boxes(world(), {axes, kEach});
  std::vector<std::uint64_t> counts(world().size());
  for (Index i = 0; i < kEach; ++i) ++counts[boxes.owner(place_of(i))];
  world().sum(counts);
  for (const std::uint64_t count : counts) EXPECT_NEAR(static_cast<double>(count), kEach, 30);

  const std::vector<Extent> box = boxes.box_of(world().rank(), 2, {});
  for (Index i = 0; i < kEach; ++i) {
    const auto is_inside = [&](std::size_t a) { return box[a].low <= axes[a][i] && axes[a][i] < box[a].high; };
    EXPECT_EQ(is_inside(0) && is_inside(1), boxes.owner(place_of(i)) == world().rank());
  }

  for (Index i = 0; i < 40; ++i) {
    std::vector<int> near;
    std::vector<double> place = place_of(i);
    boxes.find_near(place, {}, 0.1, near);
    for (Index j = 0; j < kEach; ++j) {
      const bool is_close = std::abs(axes[0][i] - axes[0][j]) < 0.1 && std::abs(axes[1][i] - axes[1][j]) < 0.1;
      EXPECT_TRUE(!is_close || std::ranges::count(near, boxes.owner(place_of(j))) == 1);
    }
  }
}

// Vertex i * 7 modulo their number is the one at place i along the paths.
Graph shuffled_paths(Index paths, Index length) {
  const Index count = paths * length;
  Graph graph{.work = std::vector<Id>(count, 1)};
  fill_buckets(count, graph.starts, graph.neighbours, [&](auto put) {
    for (Index i = 0; i < count; ++i) {
      if (i % length != 0) put(i * 7 % count, (i - 1) * 7 % count);
      if ((i + 1) % length != 0) put(i * 7 % count, (i + 1) * 7 % count);
    }
  });
  return graph;
}

std::ptrdiff_t cut_edges(const Graph& graph, const std::vector<int>& parts) {
  std::ptrdiff_t arcs = 0;
  for (std::size_t i = 0; i < graph.size(); ++i)
    arcs += std::ranges::count_if(graph.neighbours_of(i), [&](Id other) { return parts[other] != parts[i]; });
  return arcs / 2;
}

TEST(Graph, DealsComponentsOutWhole) {
  const Graph graph = shuffled_paths(6, 50);
  const std::vector<int> parts = cut_graph(graph, 3);
  EXPECT_EQ(cut_edges(graph, parts), 0);
  for (int part = 0; part < 3; ++part) EXPECT_EQ(std::ranges::count(parts, part), 100);
}

TEST(Graph, CutsAConnectedGraphInFewPlaces) {
  const Graph graph = shuffled_paths(1, 400);
  const std::vector<int> parts = cut_graph(graph, 4);
  EXPECT_LE(cut_edges(graph, parts), 6);
  for (int part = 0; part < 4; ++part) EXPECT_NEAR(static_cast<double>(std::ranges::count(parts, part)), 100, 10);
}

TEST(Graph, ACutLeavesTheProcessAlone) {
  const Graph graph = shuffled_paths(1, 20'000);
  std::srand(5);
  const int expected = std::rand();
  std::srand(5);
  const auto handler_of = [](int number) {
    struct sigaction now {};
    sigaction(number, nullptr, &now);
    return now.sa_handler;
  };
  std::atomic<bool> is_cut = false;
  std::thread watcher([&, before = std::pair(handler_of(SIGTERM), handler_of(SIGABRT))] {
    while (!is_cut) ASSERT_EQ(std::pair(handler_of(SIGTERM), handler_of(SIGABRT)), before);
  });
  EXPECT_EQ(std::ranges::max(cut_graph(graph, 16)), 15);
  is_cut = true;
  watcher.join();
  EXPECT_EQ(std::rand(), expected);
}

TEST(OwnersOnRanks, ScatteredItemsAreFoundThroughTheirHomes) {
  for (const Id count : {0, 2, 9, 1000}) {
    const auto owner_of = [&](Id item) { return static_cast<int>(item % 10 == 0 ? 0 : mix(item) % world().size()); };
    const Owners homes = Owners::even(count, world());
    std::vector<int> directory;
    Share share{homes};
    for (Index i = 0; i < homes.size(); ++i) {
      directory.push_back(owner_of(homes.item(i)));
      share.values.push_back(static_cast<double>(homes.item(i)));
    }
    Owners owners = Owners::scattered(count, directory, world());
    std::vector<Index> backwards(owners.size());
    std::iota(backwards.rbegin(), backwards.rend(), 0);
    owners = owners.reordered(backwards);

    std::vector<Id> all(count);
    std::iota(all.rbegin(), all.rend(), 0);
    const std::vector<int> found = look_up<int>(homes, directory, all, world());
    for (Id item = 0; item < count; ++item) {
      EXPECT_EQ(owners.is_mine(item), owner_of(item) == world().rank());
      EXPECT_EQ(found[count - 1 - item], owner_of(item));
    }
    const Share moved = hand_over(share, owners, 1, world());
    for (Index i = 0; i < owners.size(); ++i) EXPECT_EQ(moved.values[i], owners.item(i));
    EXPECT_EQ(hand_over(moved, homes, 1, world()).values, share.values);
  }
}

}  // namespace
}  // namespace triweight::testing
