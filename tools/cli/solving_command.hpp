#pragma once

#include <memory>
#include <string>

#include "models/command/model_command.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {

// Adds the options that every solving command has.
Command solving(ModelCommand model_command);

// Adds the options for resuming a job. The checkpoint fixes every option but the limits and the outputs.
Command resuming(Command command, const std::shared_ptr<std::string>& checkpoint);

}  // namespace triweight::cli
