#include <memory>

#include "engine/store/checkpoint/file.hpp"
#include "engine/store/problem_file/problem_file.hpp"
#include "models/output/rank_order.hpp"
#include "models/problem/problem.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {
namespace {

// A program's solver keeps these numbers in units of its own, so they would mislead.
bool is_in_own_units(const std::string& name) {
  return name.starts_with("optimality/") || name.starts_with("primal_dual/") || name.starts_with("rounds/");
}

Fields describe(const Snapshot& stored) {
  Fields fields{{"kind", "checkpoint"}, {"model", stored.value<std::string>("job/model")}};
  const auto add = [&](const std::string& field, const std::string& name) {
    if (!stored.values.contains(name)) return;
    std::visit([&](const auto& value) { fields.emplace_back(field, value); }, stored.values.at(name));
  };
  add("format_version", "format_version");
  add("release", "job/release");
  for (const char* prefix : {"problem/", "options/", "limits/", "state/", "results/"}) {
    for (const auto& entry : stored.under(prefix).values) {
      if (!is_in_own_units(entry.first)) add(entry.first, prefix + entry.first);
    }
  }
  if (stored.has("state/iterations")) return fields;
  // A collection has no iteration count of its own, so sum those of the problems that are under way.
  std::uint64_t running = 0;
  for (const auto& entry : stored.under("running/").values) {
    if (entry.first.ends_with("/state/iterations")) running += stored.value<std::uint64_t>("running/" + entry.first);
  }
  fields.emplace_back("iterations", running);
  return fields;
}

Fields describe_file(const std::string& path, const Communicator& ranks) {
  if (is_problem_file(path) || ranks.broadcast_value(ranks.is_root() && is_hdf5_problem(path)))
    return problem::describe_file(path, ranks);
  return describe(read_checkpoint(path, ranks));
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
          .options = {{"FILE", "FILE", "A checkpoint, or a .txtpb, .json, .binpb or .h5 problem",
                       [choices](A a) { choices->first = a.text; }},
                      {"--json", "", "Print one JSON record", [choices](A /*a*/) { choices->second = true; }}},
          .run = [choices](const Communicator& ranks) {
            const Fields fields = describe_file(choices->first, ranks);
            write_file("-", !ranks.is_root() ? "" : choices->second ? to_json(fields) : to_table(fields), ranks);
            return Status::solved;
          }};
}

}  // namespace triweight::cli
