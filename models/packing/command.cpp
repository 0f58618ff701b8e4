#include <memory>

#include "models/command/model_command.hpp"
#include "models/packing/holes.hpp"
#include "models/packing/options.hpp"
#include "models/packing/packing.hpp"

namespace triweight::packing {
namespace {

std::unique_ptr<Instance> instance_for(const BallRequest& request, const RunOptions& options,
                                       const Communicator& ranks) {
  using enum Goal;
  const Timed timed(options.profile, Phase::read);
  Balls balls = balls_for(request, ranks);
  if (!balls.pinned.empty()) fill_holes(balls, options.seed, ranks);
  scatter(balls, options.seed, !request.wants_largest());
  return instance(std::move(balls), ranks,
                  !request.wants_largest() ? given_radii
                  : request.start          ? largest_from_start
                                           : largest);
}

}  // namespace

std::vector<ModelCommand> commands() {
  const auto request = std::make_shared<BallRequest>();
  BallRequest& r = *request;
  ModelCommand command{
      .name = "pack",
      .summary = "Pack circles or spheres, at given radii or the largest that fit",
      .examples =
          "  mpirun -n 2 triweight pack --count 100000 --density 0.8 -o circles.csv\n"
          "  triweight pack --count 39 --container ball --plot best.png\n"
          "  triweight pack --radii grains.csv --container box:40x40x60 --periodic -o grains.lmp\n"
          "  triweight pack --start circles.csv --density 0.82 -o denser.csv\n"
          "-o writes .packomania, .xyz, .lmp and .vtk by the name's ending, and otherwise CSV.",
      .options = {
          {"--count", "N", "The number of equal balls; with no size given, as large as they can be",
           [&](A a) { r.count = a.integer(1, INT64_MAX); }},
          {"--density", "D", "The share of the container that the balls fill; scales given radii",
           [&](A a) { r.density = a.positive(); }},
          {"--radii", "FILE", "A table with a column r or d, and perhaps count", [&](A a) { r.radii = a.text; }},
          {"--largest", "", "Scale the radii of --radii or --start up as far as they go",
           [&](A /*a*/) { r.largest = true; }},
          {"--start", "FILE", "Begin from a table with the header x,y,r or x,y,z,r, or from Packomania's coordinates",
           [&](A a) { r.start = a.text; }},
          {"--add", "N", "Add N balls like those of the start", [&](A a) { r.add = a.integer(0, INT64_MAX); }},
          {"--add-radii", "FILE", "Add balls of these radii to the start", [&](A a) { r.add_radii = a.text; }},
          {"--pin", "", "Keep all the start's balls in place; a column pinned keeps some",
           [&](A /*a*/) { r.pin = true; }}}};
  add_packing_options(command.options, r);
  command.work = [request](Job& job, const RunOptions& options, const Communicator& ranks) {
    return job.run(kModel, *instance_for(*request, options, ranks));
  };
  return {command};
}

}  // namespace triweight::packing
