#include <memory>

#include "models/packing/csv.hpp"
#include "models/packing/packing.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {
namespace {

struct Choices {
  std::optional<Id> count;
  std::optional<double> radius;
  std::optional<double> density;
  std::optional<std::size_t> dimension;
  std::optional<std::string> start;
};

packing::Balls read_start(const Choices& choices, const std::string& path, const Communicator& ranks) {
  packing::Balls balls = packing::read_csv(path, choices.radius || choices.density, ranks);
  if (choices.count.value_or(balls.count) != balls.count) {
    throw invalid("{}: it holds {} balls, and --count is {}", path, balls.count, *choices.count);
  }
  if (choices.dimension.value_or(balls.dimension) != balls.dimension) {
    throw invalid("{}: it has {} dimensions, and --dimensions is {}", path, balls.dimension, *choices.dimension);
  }
  return balls;
}

packing::Balls starting_balls(const Choices& choices, const RunOptions& options, const Communicator& ranks) {
  const Timed timed(options.profile, Phase::read);
  if (choices.radius && choices.density) throw invalid("give --radius or --density, not both");
  if (!choices.start && (!choices.count || !(choices.radius || choices.density))) {
    throw invalid("pack needs --count with --radius or --density, or else --start");
  }
  packing::Balls balls = choices.start ? read_start(choices, *choices.start, ranks)
                                       : packing::make_balls(*choices.count, choices.dimension.value_or(2), ranks);
  if (choices.radius) balls.set_radius(*choices.radius);
  if (choices.density) balls.scale_to_density(*choices.density);
  if (!choices.start) packing::scatter(balls, options.seed);
  return balls;
}

}  // namespace

Command pack_command() {
  const auto choices = std::make_shared<Choices>();
  Choices& c = *choices;
  using A = const Argument&;
  return solving(
      {.name = "pack",
       .summary = "Pack circles or spheres into the unit box",
       .examples = "  mpirun -n 2 triweight pack --count 100000 --density 0.8 -o circles.csv\n"
                   "  triweight pack --count 500 --dimensions 3 --radius 0.06 --json\n"
                   "  triweight pack --start circles.csv --density 0.82 -o denser.csv --plot denser.svg",
       .options = {{"--count", "N", "The number of equal balls", [&](A a) { c.count = a.integer(1, INT64_MAX); }},
                   {"--radius", "R", "The radius of every ball", [&](A a) { c.radius = a.positive(); }},
                   {"--density", "D", "The share of the box that the balls fill; scales the radii of --start",
                    [&](A a) { c.density = a.positive(); }},
                   {"--dimensions", "D", "2 for circles (the default), 3 for spheres, and so on",
                    [&](A a) { c.dimension = a.integer(1, packing::kLargestDimension); }},
                   {"--start", "FILE", "Begin from the balls of a CSV file with the header x,y,r or x,y,z,r",
                    [&](A a) { c.start = a.text; }}}},
      [choices](Job& job, const RunOptions& options, const Communicator& ranks) {
        return job.run(packing::kModel, *packing::instance(starting_balls(*choices, options, ranks), ranks));
      });
}

}  // namespace triweight::cli
