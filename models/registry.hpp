#pragma once

#include "engine/checkpoint/snapshot.hpp"
#include "models/common/instance.hpp"
#include "models/common/model_command.hpp"

namespace triweight {

std::vector<ModelCommand> model_commands();

// The model that wrote a checkpoint.
const Model& model_of(const Snapshot& stored);

}  // namespace triweight
