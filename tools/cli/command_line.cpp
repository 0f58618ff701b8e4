#include <CLI/CLI.hpp>
#include <iostream>
#include <map>

#include "engine/plugin/catalogue.hpp"
#include "partition/base/extras.hpp"
#include "partition/base/text.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {
namespace {

constexpr const char* kOverview = R"(Examples:
  triweight generate sudoku --size 81 --clues 70 -o puzzle.txt
  mpirun -n 2 triweight sudoku puzzle.txt --plot solved.svg
  mpirun -n 2 triweight pack --count 100000 --density 0.8 -o circles.csv
  triweight COMMAND --help

Exit codes: )";

std::string version() {
  std::string text = "triweight " TRIWEIGHT_VERSION;
  for (const Extra& extra : kExtras) {
    if (!extra.is_present) text += fmt::format("\n{}", extra.if_absent);
  }
  return text;
}

void add_option(CLI::App& app, const Option& option) {
  const std::string name = option.names.substr(option.names.rfind(',') + 1);
  if (option.value.empty()) {
    app.add_flag_callback(
        option.names,
        [&option, name] {
          option.take({name, ""});
        },
        option.help);
    return;
  }
  const bool is_positional = !option.names.starts_with('-');
  if (option.count == Option::kRepeatable) {
    const auto take_all = [&option, name](const std::vector<std::string>& texts) {
      for (const std::string& text : texts) option.take({name, text});
    };
    app.add_option_function<std::vector<std::string>>(option.names, take_all, option.help)
        ->type_name(is_positional ? "" : option.value)
        ->allow_extra_args(is_positional);
    return;
  }
  app.add_option_function<std::string>(
         option.names,
         [&option, name](const std::string& text) {
           option.take({name, text});
         },
         option.help)
      ->type_name(is_positional ? "" : option.value)
      ->required(is_positional);
}

CLI::App* add_command(CLI::App& app, const Command& command, std::map<std::string, CLI::App*>& parents) {
  CLI::App* parent = &app;
  const std::vector<std::string_view> words = split_words(command.name);
  if (words.size() > 1) {
    CLI::App*& shared_parent = parents[std::string(words.front())];
    if (shared_parent == nullptr)
      shared_parent = app.add_subcommand(std::string(words.front()), command.summary)->require_subcommand(1);
    parent = shared_parent;
  }
  CLI::App* const subcommand = parent->add_subcommand(std::string(words.back()), command.summary);
  subcommand->footer("Examples:\n" + command.examples);
  for (const Option& option : command.options) add_option(*subcommand, option);
  return subcommand;
}

// CLI11 would take nearly any value after a flag for "true".
void refuse_values_of_flags(const CLI::App& app, const Command& command) {
  for (const Option& option : command.options) {
    if (!option.value.empty()) continue;
    const std::string name = option.names.substr(option.names.rfind(',') + 1);
    for (const std::string& value : app.get_option(name)->results()) {
      constexpr std::array kWords{"true", "false", "t",   "f",      "yes",     "no", "y",
                                  "n",    "on",    "off", "enable", "disable", "1",  "0"};
      if (std::ranges::find(kWords, lower_case(value)) == kWords.end())
        throw invalid("{} takes no value, and was given {}. It means: {}", name, quote(value), option.help);
    }
  }
}

// Suggests a correction for the first unknown command or option. Returns an empty string if no name is close.
std::string suggestion_for(const std::vector<std::string>& unknown, const std::string& chosen,
                           const std::vector<Command>& commands) {
  constexpr std::size_t kShortestPrefix = 4;  // a shorter word is not completed to a name that begins with it
  std::vector<std::string> names;
  for (const Command& command : commands) {
    const std::string name(split_words(command.name).front());
    if (chosen.empty()) names.push_back(name);
    for (const Option& option : name == chosen ? command.options : std::vector<Option>())
      names.push_back(option.names.substr(option.names.rfind(',') + 1));
  }
  for (const std::string& word : unknown) {
    const std::string typed = word.substr(0, word.find('='));
    if (!chosen.empty() && !typed.starts_with('-')) continue;
    std::string hint = suggestion(typed, names);
    for (const std::string& name : names)
      hint =
          hint.empty() && typed.size() >= kShortestPrefix && name.starts_with(typed) ? suggestion(name, {name}) : hint;
    return hint.empty() ? ""
                        : fmt::format("there is no {} {}{}", chosen.empty() ? "command" : "option", quote(typed), hint);
  }
  return "";
}

}  // namespace

const Command* parse(int argc, const char* const* argv, const std::vector<Command>& commands, bool speaks) {
  CLI::App app("Solves factor graphs by three-weight message passing, alone or under mpirun.", "triweight");
  app.footer(kOverview + std::string(kExitCodes));
  app.set_version_flag("--version", version);
  app.require_subcommand(0, 1);
  std::map<std::string, CLI::App*> parents;
  std::vector<CLI::App*> subcommands;
  subcommands.reserve(commands.size());
  for (const Command& command : commands) subcommands.push_back(add_command(app, command, parents));
  const auto refuse_values = [&] {
    for (std::size_t i = 0; i < commands.size(); ++i) refuse_values_of_flags(*subcommands[i], commands[i]);
  };
  try {
    app.parse(argc, argv);
    refuse_values();
  } catch (const CLI::Success& request) {
    if (speaks) app.exit(request);
    return nullptr;
  } catch (const CLI::ParseError& error) {
    refuse_values();
    const auto chosen = app.get_subcommands();
    const std::string hint =
        suggestion_for(app.remaining(true), chosen.empty() ? "" : chosen.front()->get_name(), commands);
    if (!hint.empty()) throw invalid("{}", hint);
    throw invalid("{}; see triweight {}--help", error.what(), chosen.empty() ? "" : chosen.front()->get_name() + " ");
  }
  for (std::size_t i = 0; i < commands.size(); ++i) {
    if (subcommands[i]->parsed()) return &commands[i];
  }
  throw invalid("name a command; see triweight --help");
}

}  // namespace triweight::cli
