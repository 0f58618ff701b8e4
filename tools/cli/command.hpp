// How a command describes itself. command_line.cpp alone turns this into CLI11, whose header is slow to compile.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "models/common/record.hpp"
#include "partition/communicator.hpp"

namespace triweight::cli {

// An option's value as typed. Conversions are strict, and their errors name the option.
struct Argument {
  std::int64_t integer(std::int64_t least, std::int64_t most) const;  // also as 1e6
  double real() const;
  double positive() const;

  std::string option;
  std::string text;
};

using A = const Argument&;  // keeps the tables of options to a line a row

struct Option {
  enum Count { kOnce, kRepeatable };

  std::string names;  // such as "-o,--output"; without dashes, a required positional argument
  std::string value;  // what --help calls the value; empty for a flag
  std::string help;
  std::function<void(const Argument&)> take;
  Count count = kOnce;  // a repeatable positional argument may also be left out
};

struct Command {
  std::string name;  // may be two words, as in "generate sudoku"
  std::string summary;
  std::string examples;
  std::vector<Option> options;
  std::function<Status(const Communicator&)> run;
};

Command sudoku_command();
Command latin_command();
std::vector<Command> puzzle_commands();
Command pack_command();
Command generate_sudoku_command();
Command solve_command();
Command factors_command();
Command resume_command();
Command inspect_command();
Command plot_command();
Command verify_command();
void add_reference_commands(std::vector<Command>& commands);

inline constexpr std::string_view kExitCodes =
    "0 solved, 1 a limit came first, 2 bad usage or input, 3 no solution, 4 another failure,\n"
    "75 stopped by a signal with a checkpoint written.";

// Sets the options of the command that was asked for, and returns it; or null after --help or --version, which it
// answers if `speaks`.
const Command* parse(int argc, const char* const* argv, const std::vector<Command>& commands, bool speaks);

}  // namespace triweight::cli
