#include <algorithm>
#include <csignal>
#include <cstdio>
#include <span>
#include <string_view>

#include "engine/base/memory.hpp"
#include "models/registry.hpp"
#include "partition/mpi/launcher.hpp"
#include "partition/mpi/mpi_runtime.hpp"
#include "tools/cli/command.hpp"
#include "tools/cli/console.hpp"
#include "tools/cli/plugin_option.hpp"
#include "tools/cli/signals.hpp"
#include "tools/cli/solving_command.hpp"

namespace triweight::cli {
namespace {

int run_command(std::span<char*> arguments, const MpiRuntime& mpi) {
  try {
    std::vector<Command> commands;
    for (ModelCommand& command : model_commands()) commands.push_back(solving(std::move(command)));
    commands.insert(commands.end(), {resume_command(), inspect_command(), plot_command()});
    for (Command& command : commands) command = with_plugins(std::move(command));
    commands.insert(commands.end(), {verify_command(), factors_command(), generate_sudoku_command()});
    add_reference_commands(commands);
    const Command* const command =
        parse(static_cast<int>(arguments.size()), arguments.data(), commands, mpi.world().is_root());
    return command == nullptr ? 0 : command->code_of(command->run(mpi.world()));
  } catch (...) {
    const Record record = Record::refusal(caught_error(), mpi.world().size());
    mpi.report_once([&] {
      // The error may be in the command line itself, so look for the flag by hand.
      if (std::ranges::find(arguments, std::string_view("--json")) != arguments.end()) print(record.json(), stdout);
      print(record.summary(), stderr);
      return exit_code(record.status);
    });
    return exit_code(record.status);
  }
}

int run(std::span<char*> arguments) {
  std::signal(SIGXFSZ, SIG_IGN);  // a write past a size limit then fails like any other
  hold_warning_signal();
  keep_heap_compact();
  const MpiRuntime mpi;
  if (const auto warning = mpi.world().size() == 1 ? unconnected_tasks_warning() : std::nullopt)
    print(fmt::format("triweight: warning: {}\n", *warning), stderr);
  const int code = run_command(arguments, mpi);
  mpi.keep_exit_code(code, is_signalled());
  return code;
}

}  // namespace
}  // namespace triweight::cli

int main(int argc, char** argv) { return triweight::cli::run({argv, static_cast<std::size_t>(argc)}); }
