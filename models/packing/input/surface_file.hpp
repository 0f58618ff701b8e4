// The files that give a container its shape.
#pragma once

#include <string>
#include <vector>

namespace triweight::packing {

struct SurfaceFile {
  std::string place_of(std::size_t facet) const;

  std::string name;
  std::vector<double> coordinates;  // as regions::polygon or regions::mesh takes them
  std::vector<std::size_t> lines;   // of each corner or triangle; empty for a binary file
};

SurfaceFile read_polygon(const std::string& path);  // a table of x and y
SurfaceFile read_mesh(const std::string& path);     // STL, binary or ASCII, or OBJ

}  // namespace triweight::packing
