#include "models/packing/packing.hpp"
#include "models/packing/largest/starts.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "models/job/attempt.hpp"
#include "models/packing/gaps.hpp"
#include "models/packing/jam/structure.hpp"
#include "models/packing/request.hpp"
#include "models/packing/verify.hpp"
#include "models/packing/write.hpp"
#include "tests/support/support.hpp"

namespace triweight::packing {
namespace {

using namespace triweight::testing;

// Every seventh ball is the large one, and a ratio of 10 puts the sizes on several levels of the engine's grid.
Balls scattered(Id count, const Container& container, double density, const Communicator& ranks, double ratio = 3) {
  Balls balls = make_balls(count, container, ranks);
  for (Index i = 0; i < balls.owners.size(); ++i) balls.radii[i] = balls.owners.item(i) % 7 == 0 ? ratio : 1;
  balls.greatest_radius = ratio;
  const Id large = (count + 6) / 7;
  balls.density *= 1 + static_cast<double>(large) / static_cast<double>(count) * (std::pow(ratio, balls.dimension) - 1);
  balls.scale_to_density(density);
  scatter(balls, balls.dimension);
  return balls;
}

Container box_of(std::size_t dimension, bool is_periodic = false) {
  return Container::parse("box", dimension, is_periodic ? kAllAxes : "");
}

double overlap_of_all_pairs(const Balls& all) {
  double worst = 0;
  for (Index a = 0; a < all.count; ++a) {
    for (Index b = 0; b < a; ++b) {
      double squared = 0;
      for (std::size_t k = 0; k < all.dimension; ++k) {
        const double gap = all.centre(a)[k] - all.centre(b)[k];
        squared += std::pow(all.container.repeats(k) ? std::remainder(gap, all.container.sides()[k]) : gap, 2);
      }
      worst = std::max(worst, all.radii[a] + all.radii[b] - std::sqrt(squared));
    }
  }
  return worst;
}

Balls read_text(const std::string& text, BallRequest request = {}) {
  const TemporaryFile file(text);
  request.start = file.path();
  return read_packing(request, world());
}

// As a reader of its file would get it, on every rank.
Balls packed(Balls balls, const RunOptions& options, Goal goal = Goal::given_radii,
             const Communicator& ranks = world()) {
  const Container container = balls.container;
  const auto packing = instance(std::move(balls), ranks, goal);
  const Record record = attempt(*packing, options, ranks, std::nullopt);
  EXPECT_EQ(record.status, Status::solved) << record.message;
  const std::string part = packing->answer("");
  std::vector<char> text = ranks.gather(std::vector(part.begin(), part.end()));
  ranks.broadcast(text);
  const TemporaryFile file({text.begin(), text.end()});
  BallRequest request{.container = container.text(), .start = file.path()};
  if (!container.period().empty()) request.periodic_axes = container.periodic_axes();
  return read_packing(request, {});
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
      for (const Container& box :
           {box_of(dimension), box_of(dimension, true), Container::parse("box", dimension, "x")}) {
        EXPECT_NEAR(judge(scattered(120, box, density, world()), world()).overlap,
                    overlap_of_all_pairs(scattered(120, box, density, {})), 1e-15);
      }
    }
  }
}

TEST(PackingOnRanks, TheVerifierSeesWallsAndNanAndTheRadiusThatFits) {
  Balls balls = make_balls(1, {}, world());
  balls.set_radius(0.25);
  std::ranges::fill(balls.centres, 0.875);
  EXPECT_EQ(judge(balls, world()).overlap, 0.125);
  EXPECT_EQ(judge(balls, world()).scale, 0.5);
  std::ranges::fill(balls.centres, std::nan(""));
  EXPECT_TRUE(std::isinf(judge(balls, world()).overlap));
}

TEST(PackingOnRanks, MixedBallsEndApartInEveryContainerWithTheBitsOfOneRank) {
  for (const auto& [container, ratio] : {std::pair(box_of(1), 3),
                                         {box_of(4), 1},
                                         {Container::parse("box:30x7", {}), 10},
                                         {Container::parse("box:3x5", {}, kAllAxes), 10},
                                         {box_of(3, true), 2},
                                         {Container::parse("box:-3..1x5..9", {}, "y"), 3},
                                         {Container::parse("cylinder:2x5", {}, "z"), 2},
                                         {Container::parse("cone:0x3x4", {}), 2},
                                         {Container::parse("shell:1x4", 2), 2},
                                         {Container::parse("ball:20", 3), 2}}) {
    SCOPED_TRACE(container.text());
    const double density = container.dimension() < 3 ? 0.7 : 0.25;
    const Balls all = packed(scattered(140, container, density, world(), ratio), {.max_iterations = 20000});
    EXPECT_LE(overlap_of_all_pairs(all), 2e-9 * all.least_radius);
    EXPECT_TRUE(all.centres ==
                packed(scattered(140, container, density, {}, ratio), {}, Goal::given_radii, {}).centres);
  }
}

TEST(PackingOnRanks, BallsNearTheLimitOfPrecisionEndApart) {
  Balls balls = make_balls(9, {}, world());
  balls.set_radius(1e-9);
  std::ranges::fill(balls.centres, 0.7);
  EXPECT_EQ(overlap_of_all_pairs(packed(balls, {.max_iterations = 20000})), 0);
}

TEST(Packing, AnExactFitOutlastsTheMargin) {
  Balls balls = make_balls(4, {}, {});
  balls.set_radius(0.25);
  scatter(balls, 1);
  for (const double x : packed(balls, {}, Goal::given_radii, {}).centres) EXPECT_NEAR(std::abs(x - 0.5), 0.25, 1e-9);
}

TEST(PackingOnRanks, PinnedBallsStayThoughTheyTouch) {
  const TemporaryFile file("x,y,r,pinned\n0.1,0.1,0.1,1\n0.3,0.1,0.1,1\n0.2,0.15,0.1,0\n");
  Balls balls = task_for({.start = file.path(), .add = 5}, world()).balls;
  scatter(balls, 1);
  const Balls all = packed(balls, {.max_iterations = 20000});
  EXPECT_EQ(all.count, 8);
  EXPECT_THAT(std::vector(all.centres.begin(), all.centres.begin() + 4), ElementsAre(0.1, 0.1, 0.3, 0.1));
}

TEST(Packing, TheLargestRadiusMatchesClosedForms) {
  const double root = std::numbers::sqrt2;
  for (const auto& [count, container, radius] : {std::tuple(1, box_of(2), 0.5),
                                                 {2, box_of(3), (3 - std::numbers::sqrt3) / 4},
                                                 {5, box_of(2), (root - 1) / 2},
                                                 {4, box_of(1), 0.125},
                                                 {2, box_of(2, true), root / 4},
                                                 {7, Container::parse("ball:3", 2), 1.0}}) {
    Balls balls = make_balls(count, container, {});
    scatter(balls, 1, false);
    const Balls all = packed(balls, {.max_iterations = 3000}, Goal::largest, {});
    EXPECT_NEAR(all.least_radius, radius, 1e-12) << count << " in " << container.text();
    EXPECT_LE(overlap_of_all_pairs(all), 1e-15);
  }
}

TEST(Packing, FindsContactsAndRattlers) {
  const TemporaryFile file("x,y,r\n1,1,1\n3,1,1\n1,3,1\n3,3,1\n2,2,0.3\n");
  const Contacts contacts = find_contacts(read_packing({.container = "box:4", .start = file.path()}, {}));
  EXPECT_EQ(contacts.gaps.list.size(), 12);
  EXPECT_THAT(contacts.is_rattler, ElementsAre(false, false, false, false, true));
}

TEST(PackingOnRanks, FilesReadBackAcrossChunks) {
  for (const Id count : {1, 1 << 14, 20'000}) {
    const Container box = box_of(count == 1 ? 5 : 2);
    const Balls expected = scattered(count, box, 0.01, world());
    const Balls balls = read_text(file_part("", scattered(count, box, 0.01, {}), {}));
    EXPECT_EQ(balls.count, count);
    EXPECT_TRUE(balls.centres == expected.centres && balls.radii == expected.radii);
  }
  const Container ball = Container::parse("ball:2", 2);
  const Balls back =
      read_text(file_part("a.packomania", scattered(9, ball, 0.1, {}), {}), {.dimension = 2, .container = "ball:2"});
  EXPECT_THAT(back.radii, Pointwise(DoubleNear(1e-15), scattered(9, ball, 0.1, world()).radii));
}

TEST(PackingOnRanks, PublishedFormatsGiveTheirRadius) {
  EXPECT_DOUBLE_EQ(read_text("1 -0.25 0.25\n2 0.25 0.25\n").least_radius, 0.25);
  EXPECT_DOUBLE_EQ(read_text("1 -0.5 0\n2 0.5 0\n", {.container = "ball"}).least_radius, 0.5);
  EXPECT_DOUBLE_EQ(read_text("2 5.0\n-1 0\n1 0\n").least_radius, 0.2);
}

TEST(PackingOnRanks, BadFilesAreRefusedByLineAndCause) {
  const auto error_for = [](const std::string& text) {
    const TemporaryFile file(text);
    return error_of([&] { task_for({.start = file.path()}, world()); });
  };
  EXPECT_THAT(error_for(""), HasSubstr("it is empty"));
  EXPECT_THAT(error_for("x,y,r\n"), HasSubstr("no balls"));
  EXPECT_THAT(error_for("0.5,0.5,0.1\n"), HasSubstr(":1: the header is missing"));
  EXPECT_THAT(error_for("x,y,zz,r\n0.5,0.5,0.5,0.1\n"), HasSubstr(":1: the column 'zz' is unknown"));
  EXPECT_THAT(error_for("x (m),y (m),r (mm)\n0.5,0.5,0.1\n"), HasSubstr("different units"));
  EXPECT_THAT(error_for("what,x,y,r\na,0.5,0.5,0.1\nTotal,0.5,0.5,0.1\n"), HasSubstr(":3: the row is named 'Total'"));
  EXPECT_THAT(error_for("x,y\n0.5,0.5\n"), HasSubstr("no column r"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.5,0.1\n0.5,nan,0.1\n"), HasSubstr(":3: y is 'nan'"));
  EXPECT_THAT(error_for("x;y;r\n0.5;0,500;0.1\n"), HasSubstr("other decimal mark"));
  EXPECT_THAT(error_for("x,y,r\n# a remark\n#N/A,0.5,0.1\n"), HasSubstr(":3: x is '#N/A'"));
  EXPECT_THAT(error_for("x,y,r\n#####,0.5,0.1\n"), HasSubstr(":2: x is"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.1\n"), HasSubstr(":2: the row has 2 cells"));
  EXPECT_THAT(error_for("x,y,r\n0.5,0.5,0\n"), HasSubstr("must be positive"));
  EXPECT_THAT(error_for("x,y,r\n0.5,50,0.1\n"), HasSubstr("y is 50, far outside"));
  EXPECT_THAT(error_for("3 5.0\n-1 0\n1 0\n"), HasSubstr("announces 3 balls"));
}

TEST(PackingOnRanks, CrystalsHaveTheirKnownStructure) {
  Balls balls = make_balls(108, box_of(3, true), world());
  balls.set_radius(std::numbers::sqrt2 / 12);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const Id ball = balls.owners.item(i);
    const std::array<Id, 3> node{ball / 18, ball / 3 % 6, 2 * (ball % 3) + (ball / 18 + ball / 3) % 2};
    for (std::size_t axis = 0; axis < 3; ++axis) balls.centre(i)[axis] = static_cast<double>(node[axis]) / 6;
  }
  const Structure cubic = measure_structure(balls, world());
  EXPECT_EQ(cubic.contacts_per_ball, 12);
  EXPECT_EQ(cubic.rattlers, 0);
  EXPECT_NEAR(*cubic.order, 0.57452, 1e-5);  // Steinhardt, Nelson and Ronchetti (1983)

  const Structure square =
      measure_structure(read_text("x,y,r\n1,1,1\n3,1,1\n1,3,1\n3,3,1\n2,2,0.3\n", {.container = "box:4"}), world());
  EXPECT_EQ(square.contacts_per_ball, 4);
  EXPECT_EQ(square.rattlers, 1);
}

TEST(LatticeStart, SurvivesAVanishingScale) {
  packing::Balls balls = packing::make_balls(30, {}, Communicator());
  balls.scale_to_density(0.8);
  for (int seed = 0; seed < 20; ++seed) {
    RandomStream random(seed);
    const std::vector<double> centres = packing::lattice_start(balls, 1e-320, random);
    EXPECT_EQ(centres.size(), 60);
    EXPECT_TRUE(std::ranges::all_of(centres, [](double x) { return x > 0 && x < 1; }));
  }
}

}  // namespace
}  // namespace triweight::packing
