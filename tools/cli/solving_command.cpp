#include "tools/cli/solving_command.hpp"

#include <memory>
#include <set>
#include <utility>

#include "engine/store/checkpoint/file.hpp"
#include "models/registry.hpp"
#include "partition/base/text.hpp"
#include "partition/base/threads.hpp"
#include "partition/mpi/launcher.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/signals.hpp"

namespace triweight::cli {
namespace {

struct SolvingChoices {
  JobSettings job;
  std::optional<std::size_t> threads;
  bool profile = false;
};

std::vector<Option> options_of_a_new_job(JobSettings& job) {
  RunOptions& options = job.options;
  return {
      {"--method", "M", "One of " + method_list() + " (default auto)",
       [&](A a) { options.method = method_named(a.text); }},
      {"--seed", "S", "The same seed gives the same bits on any number of ranks (default 1)",
       [&](A a) { options.seed = a.integer(0, INT64_MAX); }},
      {"--step", "A", "The step alpha/rho, between 0 and 2, instead of what the method would choose",
       [&](A a) { options.step = a.real(); }},
      {"--beta", "B", "For rrr and classic-rrr: between 0 and 2 (default 0.5)", [&](A a) { options.beta = a.real(); }},
      {"--sets-at-a-time", "R", "For cyclic-dr: reflect in R sets before each average (default 2)",
       [&](A a) { options.sets_at_a_time = a.integer(2, INT64_MAX); }},
      {"--restart-every", "K", "For the published methods: start from a new random point after every K iterations",
       [&](A a) { options.restart_every = a.integer(1, INT64_MAX); }},
      {"--rho", "W", "The standard weight, for soft costs (default 1). This or --step stops auto tuning itself.",
       [&](A a) { options.rho = a.positive(); }},
      {"--tolerance", "T",
       "Relative where auto tunes itself (default 1e-9), else of the residual (1e-11; packing sets its own)",
       [&](A a) { options.tolerance = a.positive(); }},
      {"--export", "FILE", "Write the problem as .txtpb, .json, .binpb or .h5, and stop",
       [&](A a) { job.export_path = a.text; }},
      {"--groups", "G", "Race G groups of ranks with different seeds and settings (default 1)",
       [&](A a) { options.groups = a.integer(1, INT64_MAX); }},
      {"--unique", "", "For variables that are 0 or 1: also look for a second solution",
       [&](A /*a*/) { options.solutions_wanted = std::max<std::uint64_t>(options.solutions_wanted, 2); }},
      {"--count-solutions", "", "With --method backtrack: count them all",
       [&](A /*a*/) { options.solutions_wanted = UINT64_MAX; }},
      {"--no-sat", "", "Never call a SAT library", [&](A /*a*/) { options.use_sat = false; }},
      {"--resume", "", "Go on from the --checkpoint if it exists, and otherwise start afresh",
       [&](A /*a*/) { job.resume = true; }},
  };
}

std::vector<Option> options_of_any_job(SolvingChoices& choices) {
  JobSettings& job = choices.job;
  RunOptions& options = job.options;
  return {
      {"--max-iterations", "K",
       "For each problem, from the start of the job (default 1000000, or none with --time-limit)",
       [&](A a) { options.max_iterations = a.integer(0, INT64_MAX); }},
      {"--time-limit", "SECONDS", "For each problem", [&](A a) { options.time_limit = a.real(); }},
      {"--threads", "T", "For each rank (default OMP_NUM_THREADS, or else all cores when alone and 1 under mpirun)",
       [&](A a) { choices.threads = a.integer(1, kMostThreads); }},
      {"--checkpoint", "FILE", "Write the state here now and then, at the end, and on SIGUSR1, SIGTERM or SIGINT",
       [&](A a) { job.checkpoint_path = a.text; }},
      {"--checkpoint-every", "SECONDS", "The time between checkpoints (default 300)",
       [&](A a) { job.checkpoint_interval = a.positive(); }},
      {"-o,--output", "FILE", "Write the answer here instead of to standard output",
       [&](A a) { job.answer_path = a.text; }},
      {"--plot", "FILE", "Draw the answer, as .svg or .png", [&](A a) { job.plot_path = a.text; }},
      {"--graphviz", "FILE", "Write the variables and listed factors for Graphviz, coloured by rank",
       [&](A a) { job.graphviz_path = a.text; }},
      {"--marginals", "FILE", "With --method bp: write each variable's probability of being 1, as CSV",
       [&](A a) { job.marginals_path = a.text; }},
      {"--json", "", "Print one JSON record for each problem", [&](A /*a*/) { job.json = true; }},
      {"--quiet", "", "Print no progress and no summary", [&](A /*a*/) { job.quiet = true; }},
      {"--profile", "", "Print the time by phase, and the traffic between ranks",
       [&](A /*a*/) { choices.profile = true; }},
  };
}

void show_progress(Console& console, JobSettings& settings) {
  settings.options.on_progress = [&](const Progress& now, const Objective* objective, double best_score) {
    console.progress([&] { return progress_line(now, objective, best_score); });
  };
  // Each problem of a collection would give the same advice.
  settings.options.advise = [&, given = std::make_shared<std::set<std::string>>()](const std::string& advice) {
    if (given->insert(advice).second) console.tell(advice + '\n');
  };
  settings.on_collection_progress = [&](std::uint64_t finished) {
    console.progress([&] { return fmt::format("{} problems finished", finished); });
  };
}

Status run(const SolvingChoices& choices, const Work& work, const Communicator& ranks) {
  const ThreadScope threads(choices.threads.value_or(default_thread_count(was_launched())));
  Console console;
  Profile profile;
  JobSettings settings = choices.job;
  if (settings.checkpoint_path.empty() && settings.checkpoint_interval)
    throw invalid("--checkpoint-every needs --checkpoint");
  settings.checkpoint_path.empty() ? release_warning_signal() : watch_signals();
  settings.is_signalled = is_signalled;
  settings.tell = [&](const std::string& line) { console.tell(line); };
  settings.warn = [&](const std::string& warning) { console.tell("triweight: warning: " + warning + '\n'); };
  if (choices.profile) settings.options.profile = &profile;
  if (ranks.is_root() && !settings.quiet) show_progress(console, settings);
  Job job(settings, ranks);
  const Status status = work(job, settings.options, ranks);
  const std::string table = choices.profile ? profile.table(ranks) : "";
  if (ranks.is_root()) console.tell(table);
  return status;
}

void add(Command& command, const std::vector<Option>& options) {
  command.options.insert(command.options.end(), options.begin(), options.end());
}

}  // namespace

Command solving(ModelCommand model_command) {
  Command command{model_command.name, model_command.summary, model_command.examples, std::move(model_command.options)};
  command.code_of = std::move(model_command.code_of);
  const auto choices = std::make_shared<SolvingChoices>();
  add(command, options_of_a_new_job(choices->job));
  add(command, options_of_any_job(*choices));
  command.run = [choices, work = std::move(model_command.work)](const Communicator& ranks) {
    return run(*choices, work, ranks);
  };
  return command;
}

Command resuming(Command command, const std::shared_ptr<std::string>& checkpoint) {
  const auto choices = std::make_shared<SolvingChoices>();
  command.options.push_back({"--tolerance", "T", "Instead of the stored one; a solved job then goes on",
                             [&options = choices->job.options](A a) { options.tolerance = a.positive(); }});
  add(command, options_of_any_job(*choices));
  command.run = [choices, checkpoint](const Communicator& ranks) {
    choices->job.source_path = *checkpoint;
    if (choices->job.checkpoint_path.empty()) choices->job.checkpoint_path = *checkpoint;
    require_readable_checkpoint(*checkpoint, ranks);
    // The job has the lock and the signals by the time it reads, so that it neither misses a write nor a warning.
    return run(
        *choices,
        [&](Job& job, const RunOptions& /*options*/, const Communicator& /*ranks*/) {
          Snapshot stored = read_checkpoint(*checkpoint, ranks);
          const Model& model = model_of(stored);
          return job.resume(model, std::move(stored));
        },
        ranks);
  };
  return command;
}

}  // namespace triweight::cli
