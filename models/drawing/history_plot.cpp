#include "models/drawing/history_plot.hpp"

#include <algorithm>
#include <cmath>

#include "engine/base/reproducible_math.hpp"

namespace triweight {
namespace {

constexpr double kLeft = 70;
constexpr double kWidth = 700;
constexpr double kHeight = 200;
// The most intervals between grid lines on each axis.
constexpr int kMostValueIntervals = 7;
constexpr int kMostIterationIntervals = 8;

// Returns the smallest tick spacing that is 1, 2 or 5 times a power of ten, and no less than `least` or 1.
double round_step(double least) {
  const double power = reproducible::pow(10, std::floor(reproducible::log10(std::max(least, 1.0))));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least) return factor * power;
  }
  return 10 * power;
}

std::string label(double x, double y, std::string_view anchor, std::string_view text) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", x, y, anchor, text);
}

// The scale is logarithmic, so a value of zero is drawn at the foot of the panel.
std::string panel(double top, std::string_view title, const std::vector<std::uint64_t>& iterations,
                  const std::vector<double>& values) {
  double low = 300;
  double high = -300;
  for (const double value : values) {
    if (value <= 0) continue;
    low = std::min(low, std::floor(reproducible::log10(value)));
    high = std::max(high, std::ceil(reproducible::log10(value)));
  }
  if (low > high) high = 1;
  low = std::min(low, high - 1);
  const double last = iterations.empty() ? 1 : std::max(static_cast<double>(iterations.back()), 1.0);
  const auto x_of = [&](double iteration) { return kLeft + kWidth * iteration / last; };
  const auto y_of = [&](double exponent) { return top + kHeight * (high - std::max(exponent, low)) / (high - low); };

  std::string text = label(kLeft, top - 10, "start", title);
  std::string grid;
  const double decades = round_step((high - low) / kMostValueIntervals);
  for (int k = 0; high - k * decades >= low; ++k) {
    const double exponent = high - k * decades;
    grid += fmt::format("M{} {:.1f}h{}", kLeft, y_of(exponent), kWidth);
    text += label(kLeft - 8, y_of(exponent) + 4, "end", fmt::format("{:g}", reproducible::pow(10, exponent)));
  }
  const double spacing = round_step(last / kMostIterationIntervals);
  for (int k = 0; k * spacing <= last; ++k) {
    grid += fmt::format("M{:.1f} {}v{}", x_of(k * spacing), top, kHeight);
    text += label(x_of(k * spacing), top + kHeight + 18, "middle", fmt::format("{:.0f}", k * spacing));
  }
  std::string points;
  for (std::size_t i = 0; i < values.size(); ++i) {
    points +=
        fmt::format("{:.1f},{:.1f} ", x_of(static_cast<double>(iterations[i])), y_of(reproducible::log10(values[i])));
  }
  return fmt::format(R"(<path d="{}" stroke="#ddd"/>
<polyline points="{}" fill="none" stroke="#0b5cc4" stroke-width="1.3"/>
{})",
                     grid, points, text);
}

}  // namespace

std::string history_svg(const History& history) {
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="800" height="560" font-family="sans-serif" font-size="13">
<title>Convergence</title>
<rect width="800" height="560" fill="#fff"/>
{}{}{}</svg>
)",
      panel(35, "Residual", history.iterations, history.residuals),
      panel(305, "Unsettled variables", history.iterations,
            {history.unsettled_counts.begin(), history.unsettled_counts.end()}),
      label(kLeft + kWidth / 2, 548, "middle", "Iteration"));
}

}  // namespace triweight
