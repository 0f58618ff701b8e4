// Shared by the readers of HDF5 files. Each rank opens a file for itself. No HDF5 call is collective, so damage that
// only one rank finds cannot hang the others.
#pragma once

#include <string>
#include <vector>

#include "engine/store/hdf5/hdf5.hpp"

namespace triweight::hdf5 {

bool has_signature(const std::string& path);

// Both are in the order of their names.
std::vector<std::string> attribute_names(hid_t object);
std::vector<std::string> link_names(hid_t group);

// Any other kind of link could lead to another file.
bool is_hard_link(hid_t group, const std::string& name);

// Reads `count` rows of a dataset from `first` on, where a row is all that follows the first axis.
void read_rows(hid_t dataset, Id first, std::size_t count, hid_t type, void* cells);

}  // namespace triweight::hdf5
