#include "models/problem/draw.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace triweight::problem {
namespace {

constexpr double kWidth = 720;
constexpr double kStemHeight = 180;
constexpr double kMargin = 40;
constexpr double kLeastExtent = 1e-300;  // avoids dividing by zero when the values span no range

struct Panel {
  std::string body;
  std::string range;
  double height;
};

Panel points(const VariableBlock& block, const NamedArray& array) {
  const auto radius = [&](Id i) { return block.radius ? block.radius(i) : 0; };
  std::array low{HUGE_VAL, HUGE_VAL};
  std::array high{-HUGE_VAL, -HUGE_VAL};
  for (Id i = 0; i < block.count; ++i) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      low.at(axis) = std::min(low.at(axis), array.values[i * array.width + axis] - radius(i));
      high.at(axis) = std::max(high.at(axis), array.values[i * array.width + axis] + radius(i));
    }
  }
  const double scale = kWidth / std::max({high[0] - low[0], high[1] - low[1], kLeastExtent});
  Panel panel{"", fmt::format("x from {:.4g} to {:.4g}, y from {:.4g} to {:.4g}", low[0], high[0], low[1], high[1]),
              scale * (high[1] - low[1])};
  for (Id i = 0; i < block.count; ++i) {
    panel.body += fmt::format(
        "<circle cx=\"{:.2f}\" cy=\"{:.2f}\" r=\"{:.2f}\"/>\n", scale * (array.values[i * array.width] - low[0]),
        scale * (high[1] - array.values[i * array.width + 1]), block.radius ? scale * radius(i) : 3);
  }
  return panel;
}

Panel stems(const NamedArray& array) {
  const double low = std::min(std::ranges::min(array.values), 0.0);
  const double high = std::max(std::ranges::max(array.values), 0.0);
  const double scale = kStemHeight / std::max(high - low, kLeastExtent);
  const double pitch = kWidth / static_cast<double>(array.values.size());
  std::string path;
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    if (array.values[i] == 0) continue;
    path += fmt::format("M{:.2f} {:.1f}v{:.1f}", (static_cast<double>(i) + 0.5) * pitch, scale * high,
                        -scale * array.values[i]);
  }
  return {fmt::format(R"(<path d="{}" stroke="#4f93ce" stroke-width="{:.2f}"/><path d="M0 {:.1f}h{}" stroke="#222"/>)",
                      path, std::max(0.7 * pitch, 0.3), scale * high, kWidth),
          fmt::format("from {:.4g} to {:.4g}", low, high), kStemHeight};
}

}  // namespace

std::string draw(const FactorGraph& problem, const std::vector<NamedArray>& values) {
  std::string body;
  double top = kMargin;
  for (std::size_t block = 0; block < values.size(); ++block) {
    if (values[block].values.empty()) continue;
    const Panel panel =
        values[block].width > 1 ? points(problem.variables()[block], values[block]) : stems(values[block]);
    body += fmt::format(
        "<g transform=\"translate({} {:.1f})\" fill=\"#4f93ce\"><text y=\"-14\" fill=\"#111\">{}: {}</text>\n{}</g>\n",
        kMargin, top, values[block].name, panel.range, panel.body);
    top += panel.height + 1.5 * kMargin;
  }
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="{1:.0f}" font-family="sans-serif" font-size="14">
<rect width="{0}" height="{1:.0f}" fill="#fff"/>
{2}</svg>
)",
      kWidth + 2 * kMargin, top, body);
}

}  // namespace triweight::problem
