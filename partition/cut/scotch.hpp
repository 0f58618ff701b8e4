// Cuts by the libraries Scotch and PT-Scotch. They leave the process's signals, threads and random numbers alone.
#pragma once

#include <vector>

#include "partition/cut/graph.hpp"

namespace triweight {

// Each returns the part of every vertex in `graph`, and throws in a build without its library.
std::vector<int> cut_with_scotch(const Graph& graph, int parts);
std::vector<int> cut_with_pt_scotch(const Graph& graph, const Communicator& ranks);  // collective

// Whether this build has PT-Scotch, with integers wide enough for that many vertices and edges together.
bool fits_pt_scotch(Id size);

}  // namespace triweight
