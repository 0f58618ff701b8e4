#include <memory>

#include "engine/checkpoint/file.hpp"
#include "engine/file/problem_file.hpp"
#include "models/common/attempt.hpp"
#include "models/common/history_plot.hpp"
#include "models/problem/problem.hpp"
#include "models/registry.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {
namespace {

using A = const Argument&;

Fields describe(const Snapshot& stored) {
  Fields fields{{"kind", "checkpoint"}, {"model", stored.value<std::string>("job/model")}};
  const auto add = [&](const std::string& field, const std::string& name) {
    if (!stored.values.contains(name)) return;
    std::visit([&](const auto& value) { fields.emplace_back(field, value); }, stored.values.at(name));
  };
  add("format_version", "format_version");
  add("release", "job/release");
  for (const char* group : {"problem/", "options/", "limits/", "state/", "results/"}) {
    for (const auto& entry : stored.under(group).values) add(entry.first, group + entry.first);
  }
  if (stored.has("state/iterations")) return fields;
  std::uint64_t running = 0;  // a collection's: those of the problems that are under way
  for (const auto& entry : stored.under("running/").values) {
    if (entry.first.ends_with("/state/iterations")) running += stored.value<std::uint64_t>("running/" + entry.first);
  }
  fields.emplace_back("iterations", running);
  return fields;
}

Fields describe_file(const std::string& path, const Communicator& ranks) {
  if (!is_problem_file(path)) return describe(read_checkpoint(path, ranks));
  Fields fields;
  ranks.together([&] {
    if (ranks.is_root()) fields = problem::describe_file(path);
  });
  return fields;
}

struct PlotChoices {
  std::string path;
  std::string picture;
  std::string history;
};

void plot(const PlotChoices& choices, const Communicator& ranks) {
  if (choices.picture.empty() && choices.history.empty()) throw invalid("plot needs -o, --history or both");
  require_svg_name("-o", choices.picture);
  require_svg_name("--history", choices.history);
  const Snapshot stored = read_checkpoint(choices.path, ranks);
  const std::unique_ptr<Instance> instance = load_instance(model_of(stored), stored, ranks);
  if (!choices.history.empty()) {
    const History history =
        History::load(stored.has("state/leading_group")
                          ? stored.under(fmt::format("groups/{}/", stored.value<Id>("state/leading_group")))
                          : stored,
                      ranks);
    write_file(choices.history, ranks.is_root() ? history_svg(history) : "", ranks);
  }
  if (choices.picture.empty()) return;
  JobSettings settings{.options = {.max_iterations = stored.value<std::uint64_t>("state/iterations")}};
  adopt_stored_options(stored, settings);
  const Record record = attempt(*instance, settings.options, ranks, stored);
  if (!record.has_answer()) throw failure("{}: there is no answer to draw: {}", choices.path, record.message);
  write_file(choices.picture, instance->svg(), ranks);
}

}  // namespace

Command resume_command() {
  const auto path = std::make_shared<std::string>();
  return resuming(
      {.name = "resume",
       .summary = "Go on from a checkpoint, on any number of ranks",
       .examples = "  mpirun -n 8 triweight resume run.h5 -o circles.csv\n"
                   "  triweight resume run.h5 --max-iterations 50000 --checkpoint longer.h5",
       .options = {{"CHECKPOINT", "FILE", "It goes on being written, unless --checkpoint names another file",
                    [path](A a) { *path = a.text; }}}},
      path);
}

Command inspect_command() {
  const auto choices = std::make_shared<std::pair<std::string, bool>>();
  return {.name = "inspect",
          .summary = "Check a checkpoint or a problem file, and describe it",
          .examples = "  triweight inspect run.h5",
          .options = {{"FILE", "FILE", "A checkpoint, or a .txtpb, .json or .binpb file",
                       [choices](A a) { choices->first = a.text; }},
                      {"--json", "", "Print one JSON record", [choices](A /*a*/) { choices->second = true; }}},
          .run = [choices](const Communicator& ranks) {
            const Fields fields = describe_file(choices->first, ranks);
            write_file("-", !ranks.is_root() ? "" : choices->second ? to_json(fields) : to_table(fields), ranks);
            return Status::solved;
          }};
}

Command plot_command() {
  const auto choices = std::make_shared<PlotChoices>();
  PlotChoices& c = *choices;
  return {.name = "plot",
          .summary = "Draw a checkpoint's best answer, or how it has converged",
          .examples = "  triweight plot run.h5 -o best.svg --history convergence.svg",
          .options = {{"FILE", "FILE", "The checkpoint", [&](A a) { c.path = a.text; }},
                      {"-o,--output", "FILE.svg", "Draw the best answer so far", [&](A a) { c.picture = a.text; }},
                      {"--history", "FILE.svg", "Draw the convergence", [&](A a) { c.history = a.text; }}},
          .run = [choices](const Communicator& ranks) {
            plot(*choices, ranks);
            return Status::solved;
          }};
}

}  // namespace triweight::cli
