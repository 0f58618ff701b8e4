// Models draw in SVG. librsvg's rsvg-convert turns that into PNG, as linking it would slow every start.
#pragma once

#include <string>
#include <string_view>

#include "partition/mpi/communicator.hpp"

namespace triweight {

// Both are collective. The first throws unless the path is empty, or a picture of that name can be made.
void require_picture_name(std::string_view option, const std::string& path, const Communicator& ranks);

// From this rank's part of an SVG to its part of the file that the path names.
std::string render(const std::string& path, std::string svg_part, const Communicator& ranks);

}  // namespace triweight
