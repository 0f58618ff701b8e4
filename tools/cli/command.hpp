// How a command describes itself. command_line.cpp alone turns this into CLI11, whose header is slow to compile.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "models/command/option.hpp"
#include "models/job/record.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight::cli {

struct Command {
  std::string name;  // may be two words, as in "generate sudoku"
  std::string summary;
  std::string examples;
  std::vector<Option> options;
  std::function<Status(const Communicator&)> run;
  std::function<int(Status)> code_of = exit_code;
};

Command generate_sudoku_command();
Command factors_command();
Command resume_command();
Command inspect_command();
Command plot_command();
Command verify_command();
void add_reference_commands(std::vector<Command>& commands);

inline constexpr std::string_view kExitCodes =
    "0 solved, 1 a limit came first, 2 bad usage or input, 3 no solution or no least cost,\n"
    "4 another failure, 75 stopped by a signal with a checkpoint written.";

// Parses the command line, sets the options of the chosen command, and returns that command. Returns null for --help
// and --version, whose text it prints if `speaks`.
const Command* parse(int argc, const char* const* argv, const std::vector<Command>& commands, bool speaks);

}  // namespace triweight::cli
