#include <memory>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "models/drawing/history_plot.hpp"
#include "models/drawing/picture.hpp"
#include "models/job/attempt.hpp"
#include "models/job/job.hpp"
#include "models/output/rank_order.hpp"
#include "models/packing/options.hpp"
#include "models/packing/picture/draw.hpp"
#include "models/problem/trajectory.hpp"
#include "models/registry.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {
namespace {

struct PlotChoices {
  std::string path;
  std::string picture;
  std::string history;
  packing::BallRequest request;
  RunOptions options;
};

void write_picture(const std::string& path, std::string svg_part, const Communicator& ranks) {
  write_file(path, render(path, std::move(svg_part), ranks), ranks);
}

void plot_checkpoint(const PlotChoices& choices, const Communicator& ranks) {
  const Snapshot stored = read_checkpoint(choices.path, ranks);
  const std::unique_ptr<Instance> instance = load_instance(model_of(stored), stored, ranks);
  if (!choices.history.empty()) {
    const auto leading = stored.optional_value<Id>("state/leading_group");
    const Snapshot run = leading ? stored.under(fmt::format("groups/{}/", *leading)) : stored;
    if (!run.has("history/spacing")) throw invalid("{}: this kind of job keeps no history", choices.path);
    const History history = History::load(run, ranks);
    write_picture(choices.history, ranks.is_root() ? history_svg(history) : "", ranks);
  }
  if (choices.picture.empty()) return;
  JobSettings settings{.options = {.max_iterations = stored.value<std::uint64_t>("state/iterations")}};
  adopt_stored_options(stored, settings);
  const Record record = attempt(*instance, settings.options, ranks, stored);
  if (!record.has_answer()) throw failure("{}: there is no answer to draw: {}", choices.path, record.message);
  write_picture(choices.picture, instance->svg(), ranks);
}

void plot(PlotChoices choices, const Communicator& ranks) {
  if (choices.picture.empty() && choices.history.empty()) throw invalid("plot needs -o, --history or both");
  require_picture_name("-o", choices.picture, ranks);
  require_picture_name("--history", choices.history, ranks);
  if (!choices.history.empty() || ranks.broadcast_value(looks_like_checkpoint(choices.path)))
    return plot_checkpoint(choices, ranks);
  if (choices.path != "-" && is_problem_file(choices.path)) {
    std::string svg;
    ranks.together([&] { svg = ranks.is_root() ? problem::draw_trajectory(choices.path, choices.options) : ""; });
    return write_picture(choices.picture, std::move(svg), ranks);
  }
  choices.request.start = choices.path;
  write_picture(choices.picture, packing::draw(packing::read_packing(choices.request, ranks), ranks), ranks);
}

}  // namespace

Command plot_command() {
  const auto choices = std::make_shared<PlotChoices>();
  PlotChoices& c = *choices;
  Command command{
      .name = "plot",
      .summary = "Draw a packing, a trajectory in the plane, a checkpoint's best answer, or how it has converged",
      .examples =
          "  triweight plot run.h5 -o best.svg --history convergence.svg\n"
          "  triweight plot circles.csv -o circles.png\n"
          "  triweight plot sphere-and-line.txtpb --method classic-dr -o spiral.svg",
      .options = {{"FILE", "FILE", "A checkpoint, a problem file on one point, or a packing as for pack --start",
                   [&](A a) { c.path = a.text; }},
                  {"-o,--output", "FILE", "Draw the answer, as .svg or .png", [&](A a) { c.picture = a.text; }},
                  {"--history", "FILE", "Draw the convergence", [&](A a) { c.history = a.text; }},
                  {"--method", "M", "For a trajectory", [&](A a) { c.options.method = method_named(a.text); }},
                  {"--max-iterations", "K", "For a trajectory (default 200)",
                   [&](A a) { c.options.max_iterations = a.integer(0, INT64_MAX); }}},
      .run = [choices](const Communicator& ranks) {
        plot(*choices, ranks);
        return Status::solved;
      }};
  add_packing_options(command.options, c.request);
  return command;
}

}  // namespace triweight::cli
