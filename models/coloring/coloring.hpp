// An indicator for each vertex and colour, a one-on for each vertex, and at most one of each colour in each clique.
#pragma once

#include "models/job/instance.hpp"

namespace triweight::coloring {

inline constexpr int kMostColors = 100'000;

EntrySource entries(const std::string& path, int colors);  // reads a DIMACS .col file

extern const Model kModel;

}  // namespace triweight::coloring
