#include "models/packing/largest/polish.hpp"

#include <Eigen/SparseCholesky>
#include <algorithm>
#include <cmath>

#include "models/packing/gaps.hpp"

namespace triweight::packing {
namespace {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::SparseMatrix<double>;

// The reach is the trust region: how far one linear program may move each coordinate. These two are in mean radii.
constexpr double kFirstReach = 0.03;
constexpr double kLastReach = 1e-8;
constexpr double kProgramTolerance = 1e-9;  // on the duality gap
constexpr int kMostPrograms = 60;
constexpr int kMostNewtonSteps = 40;           // for each program
constexpr double kFractionToBoundary = 0.995;  // a step stops short of the boundary, so that the iterate stays interior
constexpr double kStartingGrowth = -0.5;       // shrinking the balls gives a strictly feasible start

// The reach is divided by a large number once a program promises almost no growth, and by a small one when the true
// growth falls well short of the promise.
constexpr double kNegligibleGrowth = 100 * kProgramTolerance;
constexpr double kReachDivisorAtOptimum = 200;
constexpr double kLeastShareOfPromise = 0.5;
constexpr double kReachDivisorAfterShortfall = 5;

// The most coordinates that are polished. The limit falls with the dimension, as the Cholesky factor fills in more.
constexpr std::size_t kMostPolishedInPlane = 10'000;
constexpr std::size_t kMostPolishedInSpace = 3000;
constexpr std::size_t kMostPolishedInHigherDimensions = 1000;

// The linear program: maximise the last entry of y, subject to A y <= b. The entries of y are the moves of all
// coordinates, and then the growth of the mean radius. Each is in units of the reach, and lies between -1 and 1.
struct Program {
  Matrix a;
  Vector b;
};

// The distance between two centres is never less than its linear estimate, so a solution of the program can overlap
// only a curved wall.
Program linearise(const Balls& all, const Arrangement& at, double reach, double mean_radius) {
  const double farthest = reach * std::sqrt(static_cast<double>(all.dimension));
  const Gaps gaps = find_gaps(all, at.centres, at.scale + reach / mean_radius, farthest);
  const auto growth = static_cast<int>(at.centres.size());
  std::vector<Eigen::Triplet<double>> entries;
  Program program{{}, Vector::Ones(static_cast<int>(gaps.list.size()) + 2 * (growth + 1))};
  int row = 0;
  for (const Gap& gap : gaps.list) {
    for (std::size_t axis = 0; axis < all.dimension; ++axis) {
      entries.emplace_back(row, gap.ball * all.dimension + axis, gaps.normal(row)[axis]);
      if (!gap.is_wall()) entries.emplace_back(row, gap.other * all.dimension + axis, -gaps.normal(row)[axis]);
    }
    entries.emplace_back(row, growth, gap.contact / mean_radius);
    program.b[row++] = std::max(-gap.overlap(at.scale) / reach, 0.0);
  }
  for (int column = 0; column <= growth; ++column) {
    for (const double sign : {-1, 1}) entries.emplace_back(row++, column, sign);
  }
  program.a.resize(row, growth + 1);
  program.a.setFromTriplets(entries.begin(), entries.end());
  return program;
}

double longest_step(const Vector& value, const Vector& change) {
  return 1 / std::max(1.0, -(change.array() / value.array()).minCoeff() / kFractionToBoundary);
}

// Solves the program by Mehrotra's predictor-corrector interior-point method. Every iterate is feasible, so it is safe
// to stop early, and rattlers end in the middle of their free space.
Vector solve(const Program& program, const std::function<bool()>& must_stop) {
  const Matrix& a = program.a;
  const Matrix transposed = a.transpose();
  const Vector goal = Vector::Unit(a.cols(), a.cols() - 1);
  Vector y = kStartingGrowth * goal;
  Vector slack = program.b - a * y;
  Vector force = slack.cwiseInverse() / static_cast<double>(a.rows());
  Eigen::SimplicialLDLT<Matrix> cholesky;
  for (int step = 0; step < kMostNewtonSteps && slack.dot(force) > kProgramTolerance && !must_stop(); ++step) {
    const Vector stiffness = force.cwiseQuotient(slack);
    const Matrix normal = transposed * Matrix(stiffness.asDiagonal() * a);
    if (step == 0) cholesky.analyzePattern(normal);
    cholesky.factorize(normal);
    Vector move;
    Vector slack_change;
    Vector force_change;
    const auto aim_at = [&](const Vector& products) {
      const Vector wanted = products.cwiseQuotient(slack);
      move = cholesky.solve(goal - transposed * wanted);
      slack_change = -(a * move);
      force_change = wanted - force - stiffness.cwiseProduct(slack_change);
    };
    if (cholesky.info() != Eigen::Success) break;
    aim_at(Vector::Zero(a.rows()));
    const double gap = slack.dot(force);
    const double ratio = (slack + longest_step(slack, slack_change) * slack_change)
                             .dot(force + longest_step(force, force_change) * force_change) /
                         gap;
    const double centring = ratio * ratio * ratio * gap / static_cast<double>(a.rows());
    aim_at(Vector::Constant(a.rows(), centring) - slack_change.cwiseProduct(force_change));
    if (!move.allFinite() || !force_change.allFinite()) break;
    const double length = longest_step(slack, slack_change);
    y += length * move;
    slack += length * slack_change;
    force += longest_step(force, force_change) * force_change;
  }
  return y;
}

}  // namespace

bool can_polish(const Balls& all) {
  return all.centres.size() <= (all.dimension <= 2   ? kMostPolishedInPlane
                                : all.dimension == 3 ? kMostPolishedInSpace
                                                     : kMostPolishedInHigherDimensions);
}

void polish(const Balls& all, Arrangement& arrangement, const std::function<bool()>& must_stop) {
  const double mean_radius = (all.least_radius + all.greatest_radius) / 2;
  double reach = kFirstReach * mean_radius;
  for (int count = 0; count < kMostPrograms && reach > kLastReach * mean_radius && !must_stop(); ++count) {
    const Vector y = solve(linearise(all, arrangement, reach, mean_radius), must_stop);
    Arrangement next = arrangement;
    for (std::size_t k = 0; k < next.centres.size(); ++k) next.centres[k] += reach * y[static_cast<int>(k)];
    next.scale = find_gaps(all, next.centres, arrangement.scale + reach / mean_radius).allowed_scale();
    const double promised = y[y.size() - 1];
    const double gained = (next.scale - arrangement.scale) * mean_radius / reach;
    if (gained > 0) arrangement = std::move(next);
    if (promised < kNegligibleGrowth) {
      reach /= kReachDivisorAtOptimum;
    } else if (gained < kLeastShareOfPromise * promised) {
      reach /= kReachDivisorAfterShortfall;
    }
  }
}

}  // namespace triweight::packing
