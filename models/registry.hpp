#pragma once

#include "engine/checkpoint/snapshot.hpp"
#include "models/common/instance.hpp"

namespace triweight {

// The model that wrote a checkpoint.
const Model& model_of(const Snapshot& stored);

}  // namespace triweight
