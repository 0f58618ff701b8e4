#include "tools/cli/solving_command.hpp"

#include <memory>
#include <utility>

#include "models/common/text.hpp"
#include "tools/cli/console.hpp"

namespace triweight::cli {
namespace {

struct Choices {
  JobSettings job;
  bool profile = false;
};

std::string method_list() {
  std::string list;
  for (const auto& entry : kMethodNames) list += fmt::format("{}{}", list.empty() ? "" : ", ", entry.first);
  return list;
}

Method parse_method(const Argument& argument) {
  for (const auto& [name, method] : kMethodNames) {
    if (name == argument.text) return method;
  }
  throw invalid("--method is {}, and must be one of {}", quote(argument.text), method_list());
}

std::vector<Option> common_options(Choices& choices) {
  JobSettings& job = choices.job;
  Options& options = job.options;
  using A = const Argument&;
  return {
      {"--method", "M", "One of " + method_list() + " (default auto)", [&](A a) { options.method = parse_method(a); }},
      {"--seed", "S", "The same seed gives the same bits on any number of ranks (default 1)",
       [&](A a) { options.seed = a.integer(0, INT64_MAX); }},
      {"--max-iterations", "K", "For each problem (default 1000000, or none with --time-limit)",
       [&](A a) { options.max_iterations = a.integer(0, INT64_MAX); }},
      {"--time-limit", "SECONDS", "For each problem", [&](A a) { options.time_limit = a.real(); }},
      {"--step", "A", "The step alpha/rho, between 0 and 2 (the default follows from the problem)",
       [&](A a) { options.step = a.real(); }},
      {"-o,--output", "FILE", "Write the answer here instead of to standard output",
       [&](A a) { job.answer_path = a.text; }},
      {"--plot", "FILE.svg", "Draw the answer", [&](A a) { job.plot_path = a.text; }},
      {"--graphviz", "FILE", "Write the variables and listed factors for Graphviz, coloured by rank",
       [&](A a) { job.graphviz_path = a.text; }},
      {"--json", "", "Print one JSON record for each problem", [&](A /*a*/) { job.json = true; }},
      {"--quiet", "", "Print no progress and no summary", [&](A /*a*/) { job.quiet = true; }},
      {"--profile", "", "Print the time by phase, and the traffic between ranks",
       [&](A /*a*/) { choices.profile = true; }},
  };
}

void show_progress(Console& console, JobSettings& settings) {
  settings.options.on_progress = [&](const Progress& now) {
    console.progress([&] {
      return fmt::format("{:.1f} s  iteration {}  residual {:.2e}  unsettled {}", now.seconds, now.iteration,
                         now.residual, now.unsettled);
    });
  };
  settings.on_collection_progress = [&](std::uint64_t finished) {
    console.progress([&] { return fmt::format("{} problems finished", finished); });
  };
}

}  // namespace

Command solving(Command command, Work work) {
  const auto choices = std::make_shared<Choices>();
  for (Option& option : common_options(*choices)) command.options.push_back(std::move(option));
  command.run = [choices, work = std::move(work)](const Communicator& ranks) {
    Console console;
    Profile profile;
    JobSettings settings = choices->job;
    settings.tell = [&](const std::string& line) { console.tell(line); };
    if (choices->profile) settings.options.profile = &profile;
    if (ranks.is_root() && !settings.quiet) show_progress(console, settings);
    Job job(settings, ranks);
    const Status status = work(job, settings.options, ranks);
    const std::string table = choices->profile ? profile.table(ranks) : "";
    if (ranks.is_root()) console.tell(table);
    return status;
  };
  return command;
}

}  // namespace triweight::cli
