#include "models/coloring/coloring.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "engine/base/reproducible_math.hpp"
#include "models/coloring/cliques.hpp"
#include "models/discrete/discrete.hpp"
#include "models/discrete/number_text.hpp"
#include "models/input/dimacs.hpp"

namespace triweight::coloring {
namespace {

// Encodes the graph as the numbers of colours and vertices, and then each edge once. Many files list each edge twice,
// so the header may count either the lines or the distinct edges.
std::string read_graph(const std::string& path, int colors) {
  DimacsReader file(path, {"edge", "edges", "col"}, "vertices", "edges");
  std::vector<std::pair<std::int64_t, std::int64_t>> edges;
  while (const auto words = file.next()) {
    const std::string kind = lower_case(words->front());
    if (kind == "n") continue;  // a vertex's weight
    if (kind != "e" || words->size() != 3)
      throw invalid("{}: the line should be 'e VERTEX VERTEX'", file.lines.place());
    const auto vertex = [&](std::size_t k) {
      return file.lines.integer((*words)[k], "a vertex", 1, file.item_count) - 1;
    };
    edges.emplace_back(std::min(vertex(1), vertex(2)), std::max(vertex(1), vertex(2)));
  }
  const std::int64_t lines = std::ssize(edges);
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  if (lines != file.row_count && std::ssize(edges) != file.row_count)
    throw invalid("{}: it announces {} edges, and lists {}", file.lines.place(), file.row_count, lines);
  std::string text = fmt::format("{} {} ", colors, file.item_count);
  for (const auto& [a, b] : edges) text += a == b ? "" : fmt::format("{} {} ", a, b);
  return text;
}

class Coloring : public DiscreteInstance {
 public:
  Coloring(const Entry& entry, const Communicator& ranks) : DiscreteInstance(entry.origin, ranks) {
    NumberText text(entry.text);
    colors_ = text.take(1, kMostColors);
    count_ = text.take(0, DimacsReader::kMostItems);
    require_room(1.0 * count_ * colors_);
    while (text.has_more()) {
      const int a = text.take(edges_.empty() ? 0 : edges_.back().first, count_ - 1);
      edges_.emplace_back(
          a, text.take(1 + (!edges_.empty() && edges_.back().first == a ? edges_.back().second : a), count_ - 1));
    }
    cliques_ = cover_with_cliques(count_, edges_);
    if (!cliques_.empty()) largest_ = std::ranges::max(cliques_, {}, &std::vector<int>::size);
  }

  std::optional<std::string> impossibility() const override {
    if (std::ssize(largest_) <= colors_) return std::nullopt;
    return fmt::format("no solution: {} vertices, among them {}, are all joined to each other", largest_.size(),
                       largest_.front() + 1);
  }

  FactorGraph compile(RunOptions& options) const override {
    const Id k = colors_;
    require_room(colors_ * std::transform_reduce(cliques_.begin(), cliques_.end(), 1.0 * count_, std::plus{},
                                                 [](const auto& c) { return c.size(); }),
                 options.groups);
    FactorGraph problem;
    add_indicators(problem, "choices", count_ * k,
                   [k](Id index) { return fmt::format("colour {} of vertex {}", index % k + 1, index / k + 1); });
    std::vector<std::vector<Id>> exact(count_, std::vector<Id>(k));
    for (Id vertex = 0; vertex < exact.size(); ++vertex)
      std::iota(exact[vertex].begin(), exact[vertex].end(), vertex * k);
    std::vector<std::vector<Id>> at_most;
    for (const std::vector<int>& clique : cliques_) {
      for (Id color = 0; color < k; ++color) {
        std::vector<Id>& members = (clique.size() == k ? exact : at_most).emplace_back();
        for (const int vertex : clique) members.push_back(vertex * k + color);
      }
    }
    add_listed(problem, "one-each", "one_on", {}, std::move(exact));
    add_listed(problem, "cliques", "at_most_one", {}, std::move(at_most));

    // Fixing the colours of the largest clique breaks the symmetry between colours. That removes solutions, so it is
    // skipped when they are counted.
    std::vector<std::vector<Id>> fixed;
    for (Id color = 0; color < std::min<Id>(largest_.size(), k) && options.solutions_wanted == 1; ++color)
      fixed.push_back({largest_[color] * k + color});
    add_listed(problem, "fixed", "known_value", {{"value", {1}}}, std::move(fixed));
    return problem;
  }

 private:
  // Returns each vertex's colour, counted from 1, or 0 if the vertex has none.
  std::vector<int> colors_of(const Values& values) const {
    std::vector<int> colors(count_);
    for (std::size_t index = 0; index < values.size(); ++index) {
      if (values[index] != 0) colors[index / colors_] = static_cast<int>(index % colors_) + 1;
    }
    return colors;
  }

  std::optional<std::string> flaw_of(const Values& values) const override {
    const std::vector<int> colors = colors_of(values);
    if (const auto bare = std::ranges::find(colors, 0); bare != colors.end())
      return fmt::format("vertex {} has no colour", bare - colors.begin() + 1);
    for (const auto& [a, b] : edges_) {
      if (colors[a] == colors[b]) return fmt::format("the neighbours {} and {} have one colour", a + 1, b + 1);
    }
    return std::nullopt;
  }

  Field solution_of(const Values& values) const override { return colors_of(values); }
  std::string text_of(const Values& values) const override {
    return fmt::format("{}\n", fmt::join(colors_of(values), "\n"));
  }

  // The vertices are drawn round a circle in order of colour, so that each colour forms an arc with no edge inside it.
  std::string picture_of(const Values& values) const override {
    constexpr int kHueStep = 137;  // degrees: the golden angle keeps successive hues far apart
    const std::vector<int> colors = colors_of(values);
    std::vector<int> order(count_);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int vertex) { return colors[vertex]; });
    std::vector<std::string> places(count_);
    std::string dots;
    for (int k = 0; k < count_; ++k) {
      const double angle = 2 * std::numbers::pi * k / count_;
      places[order[k]] = fmt::format("{:.1f} {:.1f}", 460 * reproducible::sin(angle), -460 * reproducible::cos(angle));
      const int color = colors[order[k]];
      dots += fmt::format(
          R"svg(<circle transform="translate({})" r="{:.1f}" fill="hsl({},70%,{}%)"><title>{}</title></circle>)svg"
          "\n",
          places[order[k]], std::clamp(1400.0 / count_, 3.0, 24.0), color * kHueStep % 360,
          color == 0 ? 0 : 35 + color % 3 * 12, order[k] + 1);
    }
    std::string lines;
    for (const auto& [a, b] : edges_) lines += fmt::format("<path d=\"M{}L{}\"/>\n", places[a], places[b]);
    return fmt::format(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="1000" height="1000" viewBox="-500 -500 1000 1000">
<rect x="-500" y="-500" width="1000" height="1000" fill="#fff"/>
<g stroke="#345" stroke-opacity="{:.3f}">
{}</g>
{}</svg>
)",
        std::clamp(200 / (static_cast<double>(edges_.size()) + 1), 0.03, 0.8), lines, dots);
  }

  int colors_ = 0;
  int count_ = 0;
  std::vector<std::pair<int, int>> edges_;
  std::vector<std::vector<int>> cliques_;
  std::vector<int> largest_;
};

}  // namespace

EntrySource entries(const std::string& path, int colors) {
  return one_entry(path, [=] { return read_graph(path, colors); });
}

const Model kModel{.name = "color", .instantiate = instantiate<Coloring>};

}  // namespace triweight::coloring
