// Models draw in SVG. The program rsvg-convert turns SVG into PNG, because linking librsvg would slow every start.
#pragma once

#include <string>
#include <string_view>

#include "partition/mpi/communicator.hpp"

namespace triweight {

// Throws unless the path is empty, or names a kind of picture that can be made here. Collective.
void require_picture_name(std::string_view option, const std::string& path, const Communicator& ranks);

// Converts this rank's part of an SVG into its part of the file at `path`. The root gets the whole of a PNG.
// Collective.
std::string render(const std::string& path, std::string svg_part, const Communicator& ranks);

}  // namespace triweight
