#include "partition/cut/close_pairs.hpp"

#include "partition/base/threads.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

// Rows of x, y, the radius and the ball's number, in a strip that is long enough for many slabs.
TEST(ClosePairs, SlabsFindEachTouchingPairOnce) {
  constexpr std::size_t kCount = 1500;
  constexpr double kLength = 40;
  for (const std::vector<double>& period : {std::vector<double>(), {kLength, 0}, {kLength, 1}}) {
    const std::vector<double> draws = RandomStream(period.size()).reals(3 * kCount);
    std::vector<double> cells;
    for (std::size_t i = 0; i < kCount; ++i) {
      cells.insert(cells.end(),
                   {kLength * draws[3 * i], draws[3 * i + 1], 0.02 + 0.2 * draws[3 * i + 2], static_cast<double>(i)});
    }
    std::vector<std::pair<double, double>> expected;
    const auto touch = [&](const double* a, const double* b) {
      const auto gap = [&](std::size_t axis) {
        const double plain = std::abs(a[axis] - b[axis]);
        return period.empty() || period[axis] == 0 ? plain : std::min(plain, period[axis] - plain);
      };
      return std::hypot(gap(0), gap(1)) <= a[2] + b[2];
    };
    for (std::size_t i = 0; i < kCount; ++i) {
      for (std::size_t k = i + 1; k < kCount; ++k) {
        if (touch(&cells[4 * i], &cells[4 * k])) expected.emplace_back(i, k);
      }
    }
    for (const std::size_t threads : {1, 2, 7}) {
      const ThreadScope scope(threads, /*least_work=*/1);
      std::vector<std::pair<double, double>> found;
      const auto note = [&](const double* a, const double* b) {
        if (touch(a, b)) found.emplace_back(std::minmax(a[3], b[3]));
      };
      for_each_close_pair({2, 4, cells, period}, {}, note, /*in_any_order=*/true);
      std::ranges::sort(found);
      EXPECT_EQ(found, expected) << threads;
    }
  }
}

}  // namespace
}  // namespace triweight::testing
