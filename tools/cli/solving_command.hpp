#pragma once

#include <functional>

#include "models/common/job.hpp"
#include "tools/cli/command.hpp"

namespace triweight::cli {

using Work = std::function<Status(Job& job, const Options& options, const Communicator& ranks)>;

// Adds the options that every solving command has, and runs `work` with a job that follows them.
Command solving(Command command, Work work);

}  // namespace triweight::cli
