#pragma once

#include <memory>
#include <string>

#include "models/command/model_command.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {

// Adds the options that every solving command has.
Command solving(ModelCommand model_command);

// The same for a job that comes from a checkpoint, which fixes all but the limits and the outputs.
Command resuming(Command command, const std::shared_ptr<std::string>& checkpoint);

}  // namespace triweight::cli
