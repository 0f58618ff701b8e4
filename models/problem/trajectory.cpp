#include "models/problem/trajectory.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "engine/base/single_factor.hpp"
#include "engine/solver/extension.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "factors/catalogue.hpp"

namespace triweight::problem {
namespace {

constexpr double kSide = 800;
constexpr int kSamples = 400;
constexpr std::uint64_t kDefaultIterations = 200;
constexpr std::uint64_t kMostIterations = 100'000;
constexpr Id kMostSets = 200;
constexpr double kRoomAround = 1.8;  // the width of the picture, in widths of the trajectory

struct Window {
  Point to_picture(Point p) const {
    return {kSide * ((p[0] - middle[0]) / span + 0.5), kSide * (0.5 - (p[1] - middle[1]) / span)};
  }
  Point from_sample(int i, int j) const {
    return {middle[0] + span * (1.0 * i / kSamples - 0.5), middle[1] - span * (1.0 * j / kSamples - 0.5)};
  }

  Point middle;
  double span;
};

// One factor, as a map of the plane.
class Projector {
 public:
  Projector(const FactorGraph& problem, std::size_t block, Id index) : factor_(*problem.factors()[block].factor) {
    problem.list_members(block, index, members_);
    single_ = {.dimension = problem.factors()[block].scope.shape.dimension,
               .weight_in = std::vector(members_.size(), 1.0),
               .block = block,
               .index = index,
               .state_size = problem.factors()[block].abilities.state_size};
  }

  Point operator()(Point point) {
    single_.n.clear();
    for (const Id node : members_) std::copy_n(&point.at(node), single_.dimension, std::back_inserter(single_.n));
    single_.minimise(factor_);
    for (std::size_t k = 0; k < single_.x.size(); ++k)
      point.at(members_[k / single_.dimension] + k % single_.dimension) = single_.x[k];
    return point;
  }

 private:
  const Factor& factor_;
  std::vector<Id> members_;
  SingleFactor single_;
};

// The window holds the trajectory, and each set's nearest point to its start.
Window window_for(std::vector<Point> points, std::vector<Projector>& sets) {
  for (Projector& project : sets) points.push_back(project(points.front()));
  Window window{{}, 0};
  for (std::size_t axis = 0; axis < 2; ++axis) {
    const auto [least, greatest] = std::ranges::minmax(points, {}, [&](const Point& p) { return p[axis]; });
    window.middle[axis] = (least[axis] + greatest[axis]) / 2;
    window.span = std::max(window.span, kRoomAround * (greatest[axis] - least[axis]));
  }
  if (!(window.span > 0)) window.span = 2;
  return window;
}

// Samples that stay in place are inside the set, and the others land on its edge. That works for any factor.
std::string draw_set(Projector& project, const Window& window, std::size_t number) {
  constexpr double kPitch = kSide / kSamples;
  std::set<std::pair<long, long>> edge;
  std::string inside;
  for (int j = 0; j <= kSamples; ++j) {
    for (int i = 0, run = 0; i <= kSamples; ++i) {
      const Point sample = window.from_sample(i, j);
      const Point nearest = project(sample);
      const Point at = window.to_picture(nearest);
      if (nearest != sample && std::abs(at[0]) + std::abs(at[1]) < 3 * kSide)
        edge.emplace(std::lround(at[0]), std::lround(at[1]));
      if (nearest == sample && i < kSamples) {
        ++run;
      } else if (const int length = std::exchange(run, 0); length > 0) {
        inside += fmt::format("M{} {}h{}", (i - length) * kPitch, j * kPitch, length * kPitch);
      }
    }
  }
  std::string dots;
  for (const auto& [x, y] : edge) dots += fmt::format("M{} {}h.1", x, y);
  return fmt::format(
      R"svg(<g stroke="hsl({},65%,42%)" fill="none"><path d="{}" stroke-width="{}" opacity=".13"/><path d="{}" stroke-width="2.4" stroke-linecap="round"/></g>)svg"
      "\n",
      (205 + 137 * number) % 360, inside, kPitch, dots);
}

// Notes the iterate at the start and after every iteration.
class Tracer : public Stage {
 public:
  explicit Tracer(std::vector<Point>& points) : points_(points) {}

  bool is_due(const Progress& /*progress*/) const override { return true; }

  std::optional<Ending> run(SolverState& state) override {
    Point point{state.best.values[0], state.best.values[1]};  // for a node that the iteration does not hold
    state.iteration->visit_iterate([&](Id node, double value, double /*weight_sum*/) { point.at(node) = value; });
    points_.push_back(point);
    return std::nullopt;
  }

 private:
  std::vector<Point>& points_;
};

class Tracing : public Extension {
 public:
  explicit Tracing(std::vector<Point>& points) : points_(points) {}

  void add_parts(SolverState& /*state*/, Strategy& strategy) const override {
    strategy.add(std::make_unique<Tracer>(points_));
  }

 private:
  std::vector<Point>& points_;
};

}  // namespace

RunResult trace(const FactorGraph& problem, RunOptions options, std::vector<Point>& points) {
  options.extension = std::make_shared<Tracing>(points);
  return run_engine(problem, options, {});
}

std::string draw_trajectory(const std::string& path, RunOptions options) {
  const FactorGraph problem = decode_problem(read_problem_file(path, catalogue()), path, catalogue(), options);
  if (problem.node_count() != 2)
    throw invalid("{}: a trajectory is drawn for a point in the plane, and this has {} numbers", path,
                  problem.node_count());
  std::vector<Projector> sets;
  for (std::size_t block = 0; block < problem.factors().size(); ++block) {
    for (Id index = 0; index < problem.factors()[block].scope.shape.count && sets.size() < kMostSets; ++index)
      sets.emplace_back(problem, block, index);
  }
  options.max_iterations = std::min(options.max_iterations.value_or(kDefaultIterations), kMostIterations);
  std::vector<Point> points;
  const RunResult result = trace(problem, options, points);
  if (points.empty() || result.stop == Stop::failed)
    throw failure("{}: there is no trajectory to draw. {}", path, result.message);

  const Window window = window_for(points, sets);
  std::string body;
  for (std::size_t k = 0; k < sets.size(); ++k) body += draw_set(sets[k], window, k);
  std::string line;
  std::string dots;
  for (const Point& point : points) {
    const auto [x, y] = window.to_picture(point);
    line += fmt::format("{:.1f},{:.1f} ", x, y);
    dots += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="{}"/>)", x, y, dots.empty() ? 6 : 2.5);
  }
  return fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1}">
<rect width="{0}" height="{1}" fill="#fff"/>
{2}<polyline points="{3}" fill="none" stroke="#111"/>
{4}
<rect y="{0}" width="{0}" height="40" fill="#fff"/>
<text x="8" y="{5}" font-family="sans-serif" font-size="15">{6} from ({7:.4g}, {8:.4g}): {9} after {10} iterations. The picture is {11:.3g} wide.</text>
</svg>
)",
                     kSide, kSide + 32, body, line, dots, kSide + 22, name_of(options.method), points[0][0],
                     points[0][1], result.stop == Stop::converged ? "solved" : "not solved", result.iterations,
                     window.span);
}

}  // namespace triweight::problem
