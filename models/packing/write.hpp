#pragma once

#include <string>
#include <string_view>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Throws if the format that the path's ending names cannot hold these balls.
void require_writable_as(std::string_view path, const Balls& balls);

// This rank's part of the file: .packomania, .xyz, .lmp or .lammps, .vtk, and for any other name CSV. Numbers have
// digits enough to read back the same. Collective.
std::string file_part(std::string_view path, const Balls& balls, const Communicator& ranks);

// This rank's part of each later section, for a format that lists the balls more than once. Collective.
std::vector<std::string> later_parts(std::string_view path, const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
