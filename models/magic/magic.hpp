// The two formulations of "Finding magic squares with the Douglas-Rachford algorithm". The integer one has a
// permutation on all cells and a sum on each line. The binary one makes each cell a pillar of indicators, as high as
// its number.
#pragma once

#include "models/job/instance.hpp"

namespace triweight::magic {

inline constexpr int kLargestOrder = 256;

EntrySource entries(int order, bool is_binary);
EntrySource entries(const std::string& path, bool is_binary);  // reads partial squares

extern const Model kModel;

}  // namespace triweight::magic
