// An indicator for each cell, and a factor for the runs of each row and column.
#pragma once

#include "models/job/instance.hpp"

namespace triweight::nonogram {

EntrySource entries(const std::string& path);

extern const Model kModel;

}  // namespace triweight::nonogram
