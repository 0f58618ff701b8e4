#include "models/packing/packing.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/packing/csv.hpp"
#include "models/packing/verify.hpp"
#include "tests/support/support.hpp"

namespace triweight::packing {
namespace {

using namespace triweight::testing;

Balls scattered(Id count, std::size_t dimension, double density, const Communicator& ranks) {
  Balls balls = make_balls(count, dimension, ranks);
  balls.scale_to_density(density);
  for (Index i = 0; i < balls.owners.size(); ++i) balls.radii[i] /= static_cast<double>(1 + balls.owners.item(i) % 3);
  balls.least_radius /= 3;
  scatter(balls, dimension);
  return balls;
}

TEST(BallVolume, MatchesClosedForms) {
  constexpr double kPi = std::numbers::pi;
  EXPECT_DOUBLE_EQ(ball_volume(1, 2), 4);
  EXPECT_DOUBLE_EQ(ball_volume(2, 2), 4 * kPi);
  EXPECT_DOUBLE_EQ(ball_volume(3, 2), 32 * kPi / 3);
  EXPECT_DOUBLE_EQ(ball_volume(4, 2), 8 * kPi * kPi);
}

TEST(PackingOnRanks, TheVerifierAgreesWithAllPairs) {
  for (std::size_t dimension = 1; dimension <= 4; ++dimension) {
    for (const double density : {0.002, 0.05, 0.4}) {
      const Balls all = scattered(150, dimension, density, {});
      double expected = 0;
      for (Index a = 0; a < all.count; ++a) {
        for (Index b = 0; b < a; ++b) {
          double squared = 0;
          for (std::size_t k = 0; k < dimension; ++k) squared += std::pow(all.centre(a)[k] - all.centre(b)[k], 2);
          expected = std::max(expected, all.radii[a] + all.radii[b] - std::sqrt(squared));
        }
      }
      EXPECT_DOUBLE_EQ(largest_overlap(scattered(150, dimension, density, world()), world()), expected);
    }
  }
}

TEST(PackingOnRanks, TheVerifierSeesWallsAndNan) {
  Balls balls = make_balls(1, 2, world());
  balls.set_radius(0.25);
  std::ranges::fill(balls.centres, 0.875);
  EXPECT_EQ(largest_overlap(balls, world()), 0.125);
  std::ranges::fill(balls.centres, std::nan(""));
  EXPECT_TRUE(std::isinf(largest_overlap(balls, world())));
}

void expect_packed(Balls balls) {
  const auto packing = instance(std::move(balls), world());
  RunOptions options{.max_iterations = 20000};
  const FactorGraph problem = packing->compile(options);
  RunResult result = run_engine(problem, options, world());
  EXPECT_EQ(result.stop, Stop::converged);
  packing->decode(problem, result);
  EXPECT_EQ(packing->verify(), std::nullopt);
}

TEST(PackingOnRanks, MixedBallsEndApart) {
  for (std::size_t dimension = 1; dimension <= 4; ++dimension) expect_packed(scattered(100, dimension, 0.5, world()));
}

TEST(PackingOnRanks, BallsNearTheLimitOfPrecisionEndApart) {
  Balls balls = make_balls(9, 2, world());
  balls.set_radius(1e-9);
  std::ranges::fill(balls.centres, 0.7);
  expect_packed(balls);
}

TEST(PackingOnRanks, CsvReadsBackTheSameBitsAcrossChunks) {
  for (const Id count : {1, 1 << 14, 40'000}) {
    const std::size_t dimension = count == 1 ? 5 : 2;
    const TemporaryFile file(csv_part(scattered(count, dimension, 0.01, {}), {}));
    const Balls expected = scattered(count, dimension, 0.01, world());
    const Balls balls = read_csv(file.path(), false, world());
    EXPECT_EQ(balls.count, count);
    EXPECT_TRUE(balls.centres == expected.centres && balls.radii == expected.radii);
  }
}

TEST(PackingOnRanks, CsvColumnsGoByName) {
  const TemporaryFile file("R, y, X\n0.1, 0.2, 0.3\n");
  const Balls balls = read_csv(file.path(), false, world());
  EXPECT_EQ(balls.centres, world().is_root() ? std::vector({0.3, 0.2}) : std::vector<double>());
}

TEST(PackingOnRanks, BadCsvIsRefusedByLineAndCause) {
  const auto error_for = [](const std::string& text) {
    const TemporaryFile file(text);
    return error_of([&] { read_csv(file.path(), false, world()); });
  };
  EXPECT_THAT(error_for(""), HasSubstr("it is empty"));
  EXPECT_THAT(error_for("x,y,r\n"), HasSubstr("no balls"));
  EXPECT_THAT(error_for("0.5,0.5,0.1\n"), HasSubstr(":1: the header is"));
  EXPECT_THAT(error_for("x,y,d\n0.5,0.5,0.1\n"), HasSubstr(":1: the header is"));
  EXPECT_THAT(error_for("x,y\n0.5,0.5\n"), HasSubstr("no column r"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.5,0.1\n0.5,nan,0.1\n"), HasSubstr(":3: y is 'nan'"));
  EXPECT_THAT(error_for("x,y,r\n# a remark\n#N/A,0.5,0.1\n"), HasSubstr(":3: x is '#N/A'"));
  EXPECT_THAT(error_for("x,y,r\n#####,0.5,0.1\n"), HasSubstr(":2: x is"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.1\n"), HasSubstr(":2: the row has 2 cells"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.5,0\n"), HasSubstr("must be positive"));
  EXPECT_THAT(error_for("x,y,r\n0.5,50,0.1\n"), HasSubstr("y is 50, far outside"));
}

}  // namespace
}  // namespace triweight::packing
