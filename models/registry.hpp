#pragma once

#include "engine/base/snapshot.hpp"
#include "models/command/model_command.hpp"
#include "models/job/instance.hpp"

namespace triweight {

std::vector<ModelCommand> model_commands();

// The model that wrote a checkpoint.
const Model& model_of(const Snapshot& stored);

}  // namespace triweight
