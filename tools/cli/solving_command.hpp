#pragma once

#include <functional>
#include <memory>
#include <string>

#include "models/common/job.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {

using Work = std::function<Status(Job& job, const RunOptions& options, const Communicator& ranks)>;

// Adds the options that every solving command has, and runs `work` with a job that follows them.
Command solving(Command command, Work work);

Option formulation_option(bool& is_integer, const std::string& help);

// The same for a job that comes from a checkpoint, which fixes all but the limits and the outputs.
Command resuming(Command command, const std::shared_ptr<std::string>& checkpoint);

}  // namespace triweight::cli
