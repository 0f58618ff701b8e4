#pragma once

#include <memory>
#include <utility>

#include "factors/catalogue.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {

// Adds --plugin, and loads the plugins before the command runs.
inline Command with_plugins(Command command) {
  const auto files = std::make_shared<std::vector<std::string>>();
  command.options.push_back({"--plugin", "FILE", "Load factor types; all of TRIWEIGHT_PLUGIN_PATH is loaded too",
                             [files](const Argument& argument) { files->push_back(argument.text); },
                             Option::kRepeatable});
  command.run = [files, run = std::move(command.run)](const Communicator& ranks) {
    catalogue().load_on_all(*files, ranks);
    return run(ranks);
  };
  return command;
}

}  // namespace triweight::cli
