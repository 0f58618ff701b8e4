// An indicator for each square, a one-on for each row and column, and at most one on each diagonal.
#pragma once

#include "models/job/instance.hpp"

namespace triweight::queens {

inline constexpr int kLargestSize = 10'000;

EntrySource entries(int size);

extern const Model kModel;

}  // namespace triweight::queens
