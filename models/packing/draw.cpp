#include "models/packing/draw.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>

namespace triweight::packing {

std::string svg_part(const Balls& balls, const Communicator& ranks) {
  constexpr double kSide = 1000;
  constexpr std::array kShades{"#4f93ce", "#58b1a8", "#a9c35b", "#f0a840"};  // from the smallest radius up
  std::string text;
  if (ranks.is_root()) {
    text = fmt::format(R"(<svg xmlns="http://www.w3.org/2000/svg" width="1012" height="1012" viewBox="-6 -6 1012 1012">
<title>{} balls at density {:.4f}</title>
<rect x="-6" y="-6" width="1012" height="1012" fill="#fff"/>
<rect x="-1" y="-1" width="1002" height="1002" fill="none" stroke="#222" stroke-width="2"/>
<g fill="{}">
)",
                       balls.count, balls.density, kShades.front());
  }
  const int decimals = std::clamp(static_cast<int>(2.5 - std::log10(kSide * balls.least_radius)), 1, 6);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const auto centre = balls.centre(i);
    double squared = balls.radii[i] * balls.radii[i];
    for (std::size_t axis = 2; axis < balls.dimension; ++axis) squared -= (centre[axis] - 0.5) * (centre[axis] - 0.5);
    if (squared <= 0) continue;
    fmt::format_to(std::back_inserter(text), R"(<circle cx="{:.{}f}" cy="{:.{}f}" r="{:.{}f}")", kSide * centre[0],
                   decimals, kSide * (balls.dimension > 1 ? 1 - centre[1] : 0.5), decimals, kSide * std::sqrt(squared),
                   decimals);
    if (balls.radii[i] > balls.least_radius) {
      const double size = (balls.radii[i] - balls.least_radius) / (balls.greatest_radius - balls.least_radius);
      fmt::format_to(std::back_inserter(text), R"( fill="{}")", kShades.at(std::lround(size * (kShades.size() - 1))));
    }
    text += "/>\n";
  }
  if (ranks.rank() == ranks.size() - 1) text += "</g>\n</svg>\n";
  return text;
}

}  // namespace triweight::packing
