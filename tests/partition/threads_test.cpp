#include "partition/base/threads.hpp"

#include <mutex>
#include <numeric>
#include <set>
#include <thread>

#include "engine/base/thread_tuner.hpp"
#include "partition/base/cgroup.hpp"
#include "partition/base/load_balancer.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(Threads, ALoopTakesEachItemOnceAndReducesInOrder) {
  for (const std::size_t threads : {1, 2, 5}) {
    const ThreadScope scope(threads, /*least_work=*/1);
    for (const std::size_t count : {0, 1, 3, 1000}) {
      std::vector<std::size_t> visits(count);
      parallel_for(count, [&](std::size_t i) { visits[i] += thread_count() == 1 || count == 1 ? 1 : 2; });
      EXPECT_THAT(visits, ::testing::Each(1));
      for_each_task(count, threads, [&](std::size_t /*part*/, std::size_t i) { ++visits[i]; });
      LoadBalancer balancer;
      for (int round = 0; round < 10; ++round) {
        balancer.run({7, 7 + count}, threads, [&](std::size_t /*part*/, Range items) {
          for (std::size_t i = items.begin; i < items.end; ++i) ++visits.at(i - 7);
        });
      }
      EXPECT_THAT(visits, ::testing::Each(12));
      std::size_t end = 0;
      parallel_reduce(
          count, [](Range range) { return range; },
          [&](Range range) { EXPECT_EQ(std::exchange(end, range.end), range.begin); });
      EXPECT_EQ(end, count);
    }
  }
  EXPECT_EQ(thread_count(), 1);
}

TEST(Threads, TheFirstPartToThrowIsHeard) {
  const ThreadScope scope(4);
  const auto throw_from_some = [](std::size_t part) {
    if (part > 1) throw invalid("part {}", part);
  };
  EXPECT_EQ(error_of([&] { for_each_part(4, throw_from_some); }), "part 2");
}

TEST(Threads, TheDefaultHeedsTheEnvironmentTheLauncherAndTheQuota) {
  setenv("OMP_NUM_THREADS", "7,2", /*replace=*/1);
  EXPECT_EQ(default_thread_count(/*is_launched=*/true), 7);
  unsetenv("OMP_NUM_THREADS");
  EXPECT_EQ(default_thread_count(/*is_launched=*/true), 1);
  EXPECT_LE(default_thread_count(/*is_launched=*/false), std::thread::hardware_concurrency());

  const TemporaryFolder root;
  root.write("proc/self/cgroup", "0::/pod/job\n");
  root.write("sys/fs/cgroup/pod/job/cpu.max", "max 100000\n");
  EXPECT_EQ(cgroup_processor_limit(root.path), HUGE_VAL);
  root.write("sys/fs/cgroup/pod/cpu.max", "250000 100000\n");
  EXPECT_EQ(cgroup_processor_limit(root.path), 2.5);
  root.write("proc/self/cgroup", "5:cpu,cpuacct:/job\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "300\n");
  root.write("sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100\n");
  EXPECT_EQ(cgroup_processor_limit(root.path), 3);
}

TEST(Threads, TheTunerSpendsNearlyAllIterationsOnTheQuickestCountAndFollowsIt) {
  ThreadTuner tuner(48);
  for (const double quickest : {6, 1, 48}) {
    int hits = 0;
    for (int iteration = 0; iteration < 10'000; ++iteration) {
      const auto parts = static_cast<double>(tuner.parts());
      hits += parts == quickest ? 1 : 0;
      tuner.note(parts / quickest + quickest / parts);
    }
    EXPECT_GT(hits, 9000) << quickest;
  }
}

TEST(Threads, BalancedPartsEndTogetherOnUnlikeCoresAndUnlikeItems) {
  constexpr std::size_t kItems = 10'000;
  LoadBalancer balancer;
  for (const std::vector<double>& slowness : {std::vector{1.0, 1.7}, {1.7, 1.0}, {1.0, 2.0, 1.0, 1.0, 1.5}}) {
    std::vector<double> seconds;
    for (int round = 0; round < 30; ++round) {
      const std::vector<Range> division = balancer.divide({0, kItems}, slowness.size());
      seconds.assign(slowness.size(), 0);
      for (std::size_t part = 0; part < division.size(); ++part) {
        for (std::size_t i = division[part].begin; i < division[part].end; ++i)
          seconds[part] += slowness[part] * (i < kItems / 3 ? 2 : 1);
      }
      balancer.note(division, seconds);
    }
    EXPECT_LT(std::ranges::max(seconds), 1.02 * std::ranges::min(seconds));
  }
}

// Leaves every point where it is, and notes the threads that call it.
struct Witness : SimpleFactor {
  Witness(bool its_safety, std::set<std::thread::id>& its_threads) : is_safe(its_safety), threads(its_threads) {}

  Abilities abilities() const override { return {.reach = Reach{0.03}, .thread_safe = is_safe}; }
  void project(const Edges& /*edges*/) const override { note(); }
  double violation(const Assignment& /*at*/) const override { return note(); }

  double note() const {
    const std::scoped_lock lock(mutex);
    threads.insert(std::this_thread::get_id());
    return 0;
  }

  bool is_safe;
  std::set<std::thread::id>& threads;
  mutable std::mutex mutex;
};

// It runs on a thread of its own, whose loops have not yet had cause to rest.
std::size_t threads_that_call(bool is_safe, Scope::Kind kind, Method method) {
  std::set<std::thread::id> threads;
  std::thread([&] {
    FactorGraph problem;
    const auto points = problem.add_variables("points", starting_at(RandomStream(1).reals(10'000), 2));
    if (method == Method::twa && kind != Scope::Kind::near_pairs)
      add(problem, "contacts", "pairwise_intersection", {{"radius", {0.001}}}, near_pairs(points));
    std::vector<std::vector<Id>> singles;
    for (Id k = 0; k < points.count; ++k) singles.push_back({points[k]});
    const auto make = [&](const Parameters&, const Shape&) { return std::make_unique<Witness>(is_safe, threads); };
    problem.add_factors("witnesses", {{"witness", "", {}, make}}, {},
                        kind == Scope::Kind::near_pairs ? near_pairs(points)
                        : kind == Scope::Kind::each     ? each(points)
                                                        : listed(singles, 2));
    threads.insert(std::this_thread::get_id());
    const ThreadScope scope(2, /*least_work=*/2000);
    run_engine(problem, {.method = method, .max_iterations = 1}, {});
  }).join();
  return threads.size();
}

TEST(Threads, AFactorStaysOnTheCallingThreadUnlessItSaysThatItIsSafe) {
  for (const Scope::Kind kind : {Scope::Kind::near_pairs, Scope::Kind::each, Scope::Kind::listed})
    EXPECT_EQ(threads_that_call(false, kind, Method::twa), 1);
  EXPECT_EQ(threads_that_call(false, Scope::Kind::each, Method::ap), 1);
  EXPECT_EQ(threads_that_call(true, Scope::Kind::each, Method::admm), 2);
}

}  // namespace
}  // namespace triweight::testing
