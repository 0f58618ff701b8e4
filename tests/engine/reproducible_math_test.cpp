#include "engine/base/reproducible_math.hpp"

#include <bit>
#include <cmath>

#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// The C library's functions in long double are the oracle.
double units_from(double value, long double exact) {
  return static_cast<double>(std::abs(value - exact) / std::ldexp(1.0L, std::ilogb(exact) - 52));
}

TEST(ReproducibleMath, IsAccurateAndHasTheSameBitsOnEveryBuild) {
  RandomStream random(1);
  std::uint64_t digest = 0;
  const auto expect_near = [&](double value, long double exact, double most_units) {
    EXPECT_LE(units_from(value, exact), most_units) << value;
    digest = mix(digest + std::bit_cast<std::uint64_t>(value));
  };
  for (int trial = 0; trial < 3000; ++trial) {
    const double fraction = random.real(0.5, 1);
    const double wide =
        std::ldexp(fraction, static_cast<int>(random.below(trial % 2 == 0 ? 2000 : 8)) - (trial % 2 == 0 ? 1000 : 4));
    const double angle = random.real(0, 7);
    const double exponent = random.real(-700, 700);
    const std::size_t degree = 1 + random.below(12);
    expect_near(reproducible::log(wide), logl(wide), 4);
    expect_near(reproducible::log10(wide), log10l(wide), 4);
    expect_near(reproducible::exp(exponent), expl(exponent), 4);
    expect_near(reproducible::sin(angle), sinl(angle), 4);
    expect_near(reproducible::cos(angle), cosl(angle), 4);
    expect_near(reproducible::pow(fraction, angle), powl(fraction, angle), 16);
    expect_near(reproducible::power(fraction, degree), powl(fraction, degree), 8);
    expect_near(reproducible::root(wide, degree), powl(wide, 1.0L / degree), 2);
  }
  EXPECT_EQ(digest, 8893097270955857538U) << "this release of Highway would change the bits of stored jobs";
}

TEST(ReproducibleMath, HasTheUsualLimits) {
  EXPECT_EQ(reproducible::log(0), -HUGE_VAL);
  EXPECT_EQ(reproducible::log(1), 0);
  EXPECT_TRUE(std::isnan(reproducible::log10(-1)));
  EXPECT_EQ(reproducible::exp(0), 1);
  for (const double far : {749.0, 1e300, HUGE_VAL}) {
    EXPECT_EQ(reproducible::exp(-far), 0);
    EXPECT_EQ(reproducible::exp(far), HUGE_VAL);
  }
  EXPECT_TRUE(std::isnan(reproducible::exp(NAN)));
  EXPECT_EQ(reproducible::root(0, 3), 0);
  EXPECT_EQ(reproducible::root(HUGE_VAL, 3), HUGE_VAL);
}

}  // namespace
}  // namespace triweight::testing
