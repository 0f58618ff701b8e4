// The hot loops and whole iterations, in nanoseconds an edge and as a share of this machine's memory bandwidth.
// Most loops run over far more data than the caches hold. A loop's bytes are those that it must read and write, counted
// once.
#include <benchmark/benchmark.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/base/random.hpp"
#include "engine/graph/compaction.hpp"
#include "engine/iteration/sum_product/sum_product.hpp"
#include "engine/iteration/three_weight/kernels.hpp"
#include "engine/iteration/three_weight/three_weight.hpp"
#include "engine/iteration/three_weight/tile.hpp"
#include "factors/catalogue.hpp"
#include "models/packing/packing.hpp"
#include "models/sudoku/generate.hpp"
#include "models/sudoku/sudoku.hpp"

namespace triweight {
namespace {

constexpr std::size_t kWidth = Tile::kWidth;
constexpr std::size_t kTiles = 1 << 15;

template <class T>
std::vector<T> random_values(std::size_t count) {
  std::vector<T> values(count);
  for (std::size_t i = 0; i < count; ++i) values[i] = static_cast<T>(mix(i) % 1024) / 1024;
  return values;
}

// The best of several passes of a += b over 256 MB, in bytes a second.
double memory_bandwidth() {
  static const double best = [] {
    std::vector<double> a(1 << 24, 1);
    const std::vector<double> b = a;
    double rate = 0;
    for (int pass = 0; pass < 8; ++pass) {
      const Stopwatch clock;
      std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::plus{});
      benchmark::DoNotOptimize(a.data());
      rate = std::max(rate, 3.0 * sizeof(double) * static_cast<double>(a.size()) / clock.seconds());
    }
    return rate;
  }();
  return best;
}

template <class Pass>
void measure(benchmark::State& state, std::size_t edges, double bytes_per_edge, Pass pass) {
  const Stopwatch clock;
  while (state.KeepRunning()) pass();
  const double seconds_per_edge = clock.seconds() / static_cast<double>(edges * state.iterations());
  state.counters["ns_per_edge"] = seconds_per_edge * 1e9;
  state.counters["bandwidth_share"] = bytes_per_edge / seconds_per_edge / memory_bandwidth();
}

// With few batches, the messages stay in the cache, where the cost of a call shows most.
void one_on(benchmark::State& state, const std::string& type, std::size_t batches) {
  constexpr std::size_t kArity = 30;
  constexpr std::size_t kCount = 128;
  const std::vector<float> n = random_values<float>(batches * kCount * kArity);
  const auto factor = catalogue().find(type).make({}, {kCount, kArity, kArity, 1});
  const std::vector<std::uint32_t> salts(kCount, 1);
  std::vector<std::uint32_t> edges(kCount * kArity);
  std::vector<float> values(edges.size());
  measure(state, n.size(), sizeof(float), [&] {
    for (std::size_t at = 0; at < n.size(); at += edges.size()) {
      factor->choose({{kCount, kArity, &n[at], nullptr, salts.data(), 1, 0, edges.data(), values.data()}});
    }
  });
}

// Scratch rows for one tile of pairs in the plane.
struct PairRows {
  std::vector<double> rows = std::vector<double>(20 * kWidth, 1);

  kernels::Edges edges(double* u, const Index* members = nullptr) {
    const auto row = [&](std::size_t number) { return &rows[number * kWidth]; };
    return {kWidth, 2, 2, kWidth, members, u, row(0), row(4), row(8), row(12), row(14), row(16), row(18)};
  }
};

void pairwise_intersection(benchmark::State& state) {
  const std::vector<double> n = random_values<double>(kTiles * 4 * kWidth);
  PairRows scratch;
  const kernels::Edges edges = scratch.edges(nullptr);
  std::fill_n(edges.radius, 2 * kWidth, 0.1);
  const std::vector<Id> ids(kWidth);
  Batch batch{{kWidth, 2, 2, 1, kWidth, nullptr, edges.weight_in, edges.radius, edges.x, edges.weight_out, ids.data()}};
  const auto factor = catalogue().find("pairwise_intersection").make({{"radius", {0.2}}}, {0, 2, 2, 2});
  measure(state, kTiles * 2 * kWidth, 2 * sizeof(double), [&] {
    for (std::size_t at = 0; at < n.size(); at += 4 * kWidth) {
      batch.n_rows = &n[at];
      factor->minimise(batch);
    }
  });
}

// Both halves, with three pairs for each node and neighbours close in memory.
void u_update(benchmark::State& state) {
  constexpr std::size_t kNodes = kTiles * kWidth / 3 + 1000;
  std::vector<double> u(kTiles * 4 * kWidth);
  std::vector<Index> members(kTiles * 2 * kWidth);
  for (std::size_t edge = 0; edge < members.size(); ++edge)
    members[edge] = static_cast<Index>(edge / 6 + mix(edge) % 1000);
  const std::vector<double> x = random_values<double>(kNodes);
  const std::vector<double> y = random_values<double>(kNodes);
  const std::vector<double> weight_sums(kNodes, 2);
  const std::array axes{x.data(), y.data()};
  PairRows scratch;
  measure(state, members.size(), 4 * sizeof(double) + sizeof(Index) + 3 * sizeof(double) / 6.0, [&] {
    for (std::size_t tile = 0; tile < kTiles; ++tile) {
      const kernels::Edges edges = scratch.edges(&u[tile * 4 * kWidth], &members[tile * 2 * kWidth]);
      kernels::send_left(edges, {axes, weight_sums.data()}, {.previous_step = 1});
      benchmark::DoNotOptimize(kernels::send_right(edges, {}));
    }
  });
}

// An "edge" here is a node in the plane, with its sums already formed.
void concur(benchmark::State& state) {
  constexpr std::size_t kNodes = 4 * kTiles * kWidth;
  std::vector<double> sums = random_values<double>(3 * kNodes);
  std::vector<double> nodes(3 * kNodes);
  const std::array axes{nodes.data(), &nodes[kNodes]};
  measure(state, kNodes, 9 * sizeof(double), [&] {
    benchmark::DoNotOptimize(
        kernels::update_nodes({0, kNodes, 2, kNodes, sums.data()}, axes, &nodes[2 * kNodes], {}, 0));
  });
}

// Whole iterations, after enough of them to have left the start behind.
void iterate(benchmark::State& state, const FactorGraph& problem, const RunOptions& options, std::size_t dimension,
             double bytes_per_edge) {
  const Communicator alone;
  Context context(problem, options, alone);
  const Layout layout(problem, alone);
  const std::unique_ptr<Iteration> tuned =
      make_three_weight_iteration(context, layout, build_local_graph(context, layout));
  std::uint64_t iteration = 0;
  const auto pass = [&] {
    if (tuned->advance({.size = context.rules.step, .tie_key = tie_key(1, iteration++)}).drift > 1) tuned->refresh();
  };
  while (iteration < 200) pass();
  double edges = 0;  // by component, and only those with an opinion
  tuned->visit_nodes([&](Id /*node*/, double /*belief*/, double weight_sum) { edges += weight_sum; });
  measure(state, static_cast<std::size_t>(edges) / dimension, bytes_per_edge, pass);
}

void iterate(benchmark::State& state, const Instance& instance, std::size_t dimension, double bytes_per_edge) {
  RunOptions options;
  const FactorGraph problem = instance.compile(options);
  iterate(state, problem, options, dimension, bytes_per_edge);
}

void sudoku_iteration(benchmark::State& state) {
  const Communicator alone;
  iterate(state, *sudoku::instance({sudoku::generate({9, 9}, 30, 1), sudoku::Style::rows}, "", alone), 1,
          sizeof(float));
}

// An "edge" here is a candidate. The power holds the beliefs vague, but the time does not depend on them.
void sum_product_iteration(benchmark::State& state) {
  constexpr double kBytesPerCandidate = 52;
  const Communicator alone;
  const auto puzzle = sudoku::instance({sudoku::generate({9, 9}, 54, 1)}, "", alone);
  RunOptions options;
  const FactorGraph problem = puzzle->compile(options);
  Context context(problem, options, alone);
  const Layout layout(problem, alone);
  const auto core = std::make_shared<search::Core>(search::gather_core(context, build_local_graph(context, layout)));
  const std::unique_ptr<SumProduct> iteration = make_cover_sum_product(context, layout, core);
  iteration->start_afresh(1);
  measure(state, core->variable_count(), kBytesPerCandidate, [&] { iteration->advance({.power = 0.8}); });
}

void packing_iteration(benchmark::State& state) {
  const Communicator alone;
  packing::Balls balls = packing::make_balls(100'000, {}, alone);
  balls.scale_to_density(0.84);
  packing::scatter(balls, 1);
  iterate(state, *packing::instance(std::move(balls), alone), 2, 4 * sizeof(double) + sizeof(Index));
}

// A listed edge reads and writes its u and its mailbox, and has an index to its node and one back.
constexpr double kBytesPerListedEdge = 4 * sizeof(double) + 2 * sizeof(Index);

// 200 dense rows on 500 variables, of which the first 25 explain the data.
void lasso_iteration(benchmark::State& state) {
  constexpr Id kRows = 200;
  constexpr Id kColumns = 500;
  RandomStream random(1);
  const double largest = std::sqrt(3.0 / kRows);  // gives columns of about unit length
  const std::vector<double> matrix = random.reals(kRows * kColumns, -largest, largest);
  const std::vector<double> truth = random.reals(25, 0.5, 2);
  std::vector<double> data = random.reals(kRows, -0.03, 0.03);
  for (Id row = 0; row < kRows; ++row)
    data[row] = std::inner_product(truth.begin(), truth.end(), &matrix[row * kColumns], data[row]);

  FactorGraph problem;
  const VariableRange x = problem.add_variables("x", {.count = kColumns});
  std::vector<Id> all(kColumns);
  std::iota(all.begin(), all.end(), x[0]);
  problem.add_factors("rows", catalogue().find("squared_residual"), {{"coefficients", matrix}, {"constant", data}},
                      listed(std::vector(kRows, all)));
  problem.add_factors("sparsity", catalogue().find("l1_cost"), {{"strength", {0.05}}}, each(x));
  iterate(state, problem, {.method = Method::twa}, 1, kBytesPerListedEdge + sizeof(double));
}

// Total-variation denoising of a 100 by 100 chequerboard, with a variable for each difference between neighbours.
void denoising_iteration(benchmark::State& state) {
  constexpr Id kSide = 100;
  FactorGraph problem;
  const VariableRange pixels = problem.add_variables("pixels", {.count = kSide * kSide});
  const VariableRange differences = problem.add_variables("differences", {.count = 2 * kSide * (kSide - 1)});
  std::vector<double> image = RandomStream(1).reals(pixels.count, -0.35, 0.35);
  for (Id i = 0; i < pixels.count; ++i) image[i] += static_cast<double>((i / kSide / 20 + i % kSide / 20) % 2);
  std::vector<std::vector<Id>> links;
  for (const Id step : {Id{1}, kSide}) {
    for (Id i = 0; i < pixels.count; ++i) {
      if (i / step % kSide + 1 < kSide) links.push_back({pixels[i], pixels[i + step], differences[links.size()]});
    }
  }
  problem.add_factors("data", catalogue().find("quadratic_cost"), {{"target", image}}, each(pixels));
  problem.add_factors("variation", catalogue().find("l1_cost"), {{"strength", {0.2}}}, each(differences));
  problem.add_factors("links", catalogue().find("linear_equality"), {{"coefficients", {1, -1, -1}}},
                      listed(std::move(links)));
  iterate(state, problem, {.method = Method::twa}, 1, kBytesPerListedEdge);
}

BENCHMARK_CAPTURE(one_on, from_memory, "one_on", kTiles / 4)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(one_on, linked, "one_on", 8);
BENCHMARK_CAPTURE(one_on, plugin, "one_on_plugin", 8);
BENCHMARK(pairwise_intersection)->Unit(benchmark::kMillisecond);
BENCHMARK(u_update)->Unit(benchmark::kMillisecond);
BENCHMARK(concur)->Unit(benchmark::kMillisecond);
BENCHMARK(sudoku_iteration)->Unit(benchmark::kMillisecond)->Iterations(3000);
BENCHMARK(sum_product_iteration)->Unit(benchmark::kMillisecond)->Iterations(3000);
BENCHMARK(packing_iteration)->Unit(benchmark::kMillisecond)->Iterations(200);
BENCHMARK(lasso_iteration)->Unit(benchmark::kMillisecond)->Iterations(1000);
BENCHMARK(denoising_iteration)->Unit(benchmark::kMillisecond)->Iterations(1000);

}  // namespace
}  // namespace triweight

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  triweight::catalogue().load(ONE_ON_PLUGIN);
  benchmark::AddCustomContext("memory_bandwidth", fmt::format("{:.1f} GB/s", triweight::memory_bandwidth() / 1e9));
  benchmark::RunSpecifiedBenchmarks();
  return 0;
}
