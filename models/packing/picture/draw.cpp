#include "models/packing/picture/draw.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <numeric>

#include "engine/base/reproducible_math.hpp"
#include "models/packing/picture/view.hpp"

namespace triweight::packing {
namespace {

constexpr double kBorder = 12;
constexpr double kCaption = 34;
constexpr Id kMostDrawn = 20'000;  // a larger packing is shown as a detail of about kBallsInDetail balls
constexpr double kBallsInDetail = 2500;
constexpr std::array kShades{"#4f93ce", "#58b1a8", "#a9c35b", "#f0a840", "#e6a3c3"};  // by radius, and for rattlers
constexpr std::size_t kRattlerShade = kShades.size() - 1;

// A shell would look like a ball, so its nearest eighth is left out.
bool is_cut_open(const Balls& balls) {
  return balls.dimension == 3 && balls.container.region().round_walls().size() > 1;
}

// Gathers the balls that show in the view onto the root. Above three dimensions, each ball becomes the disc in which it
// meets the middle plane.
Balls gather_visible(const Balls& balls, const View& view, bool is_whole, const Communicator& ranks) {
  Balls seen{.container = balls.container,
             .dimension = balls.dimension,
             .least_radius = balls.least_radius,
             .greatest_radius = balls.greatest_radius};
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const auto centre = balls.centre(i);
    double squared = balls.radii[i] * balls.radii[i];
    bool is_inside = true;
    for (std::size_t axis = 0; axis < balls.dimension; ++axis) {
      const double margin = view.is_solid ? 0 : balls.radii[i];
      if (axis >= 2 && !view.is_solid) {
        squared -= reproducible::power(centre[axis] - balls.container.middle(axis), 2);
      } else if (!is_whole) {
        is_inside = is_inside && centre[axis] > view.low[axis] - margin && centre[axis] < view.high[axis] + margin;
      }
    }
    if (is_whole && is_cut_open(balls) && centre[0] > 0 && centre[1] < 0 && centre[2] > 0) continue;
    if (!is_inside || squared <= 0) continue;
    seen.centres.insert(seen.centres.end(), centre.begin(), centre.end());
    seen.radii.push_back(balls.dimension > 3 ? std::sqrt(squared) : balls.radii[i]);
  }
  seen.centres = ranks.gather(std::move(seen.centres));
  seen.radii = ranks.gather(std::move(seen.radii));
  seen.count = seen.radii.size();
  seen.owners = Owners::even(seen.count, {});
  return seen;
}

void draw_balls(std::string& svg, const Balls& seen, const View& view, const std::vector<bool>& is_rattler) {
  std::vector<Index> order(seen.count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index i) { return view.project(point_of(seen.centre(i)))[2]; });
  const auto decimals =
      static_cast<int>(std::clamp(2.5 - reproducible::log10(view.zoom * seen.least_radius), 1.0, 6.0));
  for (const Index i : order) {
    const double size =
        seen.are_equal() ? 0 : (seen.radii[i] - seen.least_radius) / (seen.greatest_radius - seen.least_radius);
    const std::size_t shade = is_rattler[i] ? kRattlerShade : std::lround(std::max(size, 0.0) * (kRattlerShade - 1));
    const std::string fill = view.is_solid ? fmt::format("url(#lit{})", shade) : kShades.at(shade);
    Point place = point_of(seen.centre(i));
    const Point corner = seen.dimension <= 2 ? point_of(seen.container.region().low) : Point();
    for (std::size_t axis = 0; axis < place.size(); ++axis) place[axis] -= corner[axis];
    for_each_image(place, seen.dimension <= 2 ? seen.container.period() : Period(), seen.radii[i], [&] {
      const Point at = view.project({place[0] + corner[0], place[1] + corner[1], place[2]});
      put(svg,
          R"(<circle cx="{1:.{0}f}" cy="{2:.{0}f}" r="{3:.{0}f}" fill="{4}"/>)"
          "\n",
          decimals, at[0], at[1], view.zoom * seen.radii[i], fill);
    });
  }
}

// Each ball draws its own half of a contact, so that one across a periodic side stays short.
void draw_contacts(std::string& svg, const Balls& seen, const View& view, const Gaps& gaps) {
  put(svg, R"(<path fill="none" stroke="#1b2a38" stroke-width="{:.2f}" d=")",
      std::min(view.zoom * seen.least_radius / 6, 3.0));
  for (std::size_t k = 0; k < gaps.list.size(); ++k) {
    for (const auto& [ball, sign] : {std::pair(gaps.list[k].ball, 1), std::pair(gaps.list[k].other, -1)}) {
      if (ball == kAbsent) continue;
      Point touch = point_of(seen.centre(ball));
      for (std::size_t axis = 0; axis < seen.dimension; ++axis)
        touch[axis] += sign * seen.radii[ball] * gaps.normal(k)[axis];
      draw_line(svg, view.project(point_of(seen.centre(ball))), view.project(touch));
    }
  }
  svg += "\"/>\n";
}

// Each ball shares its area among the four nearest cells, in integers, so that the map is the same on any rank count.
std::string density_map(const Balls& balls, const View& whole, const View& detail, const Communicator& ranks) {
  constexpr double kUnit = 1 << 24;
  // A cell of the map is large enough to meet both limits.
  constexpr double kMostCellsAcross = 125;
  constexpr double kLeastBallsPerCell = 80;
  // The tint runs from white at 0.9 of the mean density to dark at 1.1, as the caption says.
  constexpr double kTintSlope = 5;
  constexpr double kTintOffset = 4.5;
  const double cell = std::max(kSide / kMostCellsAcross, std::sqrt(kLeastBallsPerCell * whole.width * whole.height /
                                                                   static_cast<double>(balls.count)));
  const auto cells_along = [&](double extent) { return static_cast<std::size_t>(std::max(extent / cell, 1.0)); };
  const std::array counts{cells_along(whole.width), cells_along(whole.height)};
  const std::array sizes{whole.width / static_cast<double>(counts[0]), whole.height / static_cast<double>(counts[1])};
  std::vector<std::uint64_t> covers(counts[0] * counts[1]);
  for (Index i = 0; i < balls.owners.size(); ++i) {
    const Point at = whole.project(point_of(balls.centre(i)));
    for (std::size_t corner = 0; corner < 4; ++corner) {
      double cover = kUnit * ball_volume(2, whole.zoom * balls.radii[i]) / (sizes[0] * sizes[1]);
      std::array<std::size_t, 2> index{};
      for (std::size_t axis = 0; axis < 2; ++axis) {
        const double position = at[axis] / sizes[axis] - 0.5;
        const double node = std::floor(position) + static_cast<double>(corner >> axis & 1);
        cover *= 1 - std::abs(position - node);
        index[axis] = static_cast<std::size_t>(std::clamp(node, 0.0, static_cast<double>(counts[axis] - 1)));
      }
      covers[index[1] * counts[0] + index[0]] += std::llround(cover);
    }
  }
  ranks.sum(covers);
  std::string svg = R"(<g shape-rendering="crispEdges">)";
  for (std::size_t k = 0; k < covers.size(); ++k) {
    const double depth =
        std::clamp(static_cast<double>(covers[k]) / kUnit / balls.density * kTintSlope - kTintOffset, 0.0, 1.0);
    const auto tint = [&](double dark) { return std::lround(std::lerp(255, dark, depth)); };
    const std::size_t row = k / counts[0];
    put(svg,
        R"(<rect x="{:.2f}" y="{:.2f}" width="{:.2f}" height="{:.2f}" fill="#{:02x}{:02x}{:02x}"/>)"
        "\n",
        sizes[0] * static_cast<double>(k % counts[0]), sizes[1] * static_cast<double>(row), sizes[0] + 0.02,
        sizes[1] + 0.02, tint(8), tint(64), tint(129));
  }
  const Point corner = whole.project(detail.corner(2));
  put(svg,
      R"(</g><rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="none" stroke="#e8590c" stroke-width="3"/>)"
      "\n",
      corner[0], corner[1], detail.width * whole.zoom / detail.zoom, detail.height * whole.zoom / detail.zoom);
  draw_frame(svg, balls.container, whole, true);
  return svg;
}

std::string definitions(const View& view) {
  std::string svg = fmt::format(R"(<defs><clipPath id="view"><rect width="{:.2f}" height="{:.2f}"/></clipPath>)",
                                view.width, view.height);
  for (std::size_t shade = 0; shade < kShades.size() && view.is_solid; ++shade) {
    put(svg,
        R"(<radialGradient id="lit{}" cx=".38" cy=".32" r=".72"><stop stop-color="#fff"/><stop offset=".4" stop-color="{}"/>)"
        R"(<stop offset="1" stop-color="#14212e"/></radialGradient>)",
        shade, kShades.at(shade));
  }
  return svg + "</defs>\n";
}

}  // namespace

std::string draw(const Balls& balls, const Communicator& ranks, double touching_share) {
  const bool is_whole = balls.count <= kMostDrawn;
  const View whole = view_of(balls, 1);
  const View view = is_whole ? whole : view_of(balls, kBallsInDetail / static_cast<double>(balls.count));
  const Balls seen = gather_visible(balls, view, is_whole, ranks);
  const bool has_map = !is_whole && balls.dimension == 2;
  const std::string map = has_map ? density_map(balls, whole, view, ranks) : "";
  if (!ranks.is_root()) return "";

  Contacts contacts = find_contacts(seen, touching_share);
  const auto rattlers = static_cast<Id>(std::ranges::count(contacts.is_rattler, true));
  const bool is_jammed = is_whole && balls.dimension <= 3 && !is_cut_open(balls) && 2 * rattlers <= seen.count;
  if (!is_jammed) contacts.is_rattler.assign(seen.count, false);
  std::string caption =
      fmt::format("{} ball{} at density {:.5f}", balls.count, balls.count == 1 ? "" : "s", balls.density);
  if (balls.are_equal()) put(caption, ", radius {:.10g}", balls.least_radius);
  if (is_jammed) put(caption, "; contacts: {}; rattlers (pink): {}", contacts.gaps.list.size(), rattlers);
  if (has_map)
    caption += ". Left: local density, from 10% below the mean (white) to 10% above (dark). Right: the marked detail";
  if (!is_whole && !has_map) put(caption, "; a detail with {} of them", seen.count);
  if (is_whole && is_cut_open(balls)) caption += "; an eighth is cut away";
  if (balls.dimension > 3) caption += "; the cut through the middle";

  const double left = has_map ? whole.width + 2 * kBorder : 0;
  const double height = std::max(view.height, has_map ? whole.height : 0);
  std::string svg = fmt::format(
      R"svg(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" viewBox="-{2} -{2} {0:.0f} {1:.0f}">
<title>{3}</title>
<rect x="-{2}" y="-{2}" width="100%" height="100%" fill="#fff"/>
<text y="{4:.0f}" font-family="sans-serif" font-size="18">{3}</text>
{5}{6}<g transform="translate({7:.0f})">
)svg",
      left + kSide + 2 * kBorder, height + kCaption + 2 * kBorder, kBorder, caption, height + kCaption - 4,
      definitions(view), map, left);
  if (view.is_solid) draw_frame(svg, balls.container, view, is_whole);
  svg += view.is_solid ? "<g>\n" : "<g clip-path=\"url(#view)\">\n";
  draw_balls(svg, seen, view, contacts.is_rattler);
  if (balls.dimension <= 2) draw_contacts(svg, seen, view, contacts.gaps);
  svg += "</g>\n";
  draw_frame(svg, balls.container, view, is_whole, /*is_faint=*/view.is_solid);
  return svg + "</g>\n</svg>\n";
}

}  // namespace triweight::packing
