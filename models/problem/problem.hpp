// Any factor graph, from a problem file.
#pragma once

#include <string>

#include "models/job/instance.hpp"

namespace triweight::problem {

EntrySource entries(const std::string& path);

// For `inspect`: the blocks and their sizes.
Fields describe_file(const std::string& path);

extern const Model kModel;

}  // namespace triweight::problem
