// Any factor graph, from a problem file.
#pragma once

#include <memory>
#include <string>

#include "models/job/instance.hpp"

namespace triweight::problem {

// A file in an encoding of Protobuf travels whole, and one in HDF5 is spread over the ranks.
extern const Model kModel;
extern const Model kHdf5Model;

EntrySource entries(const std::string& path);
std::unique_ptr<Instance> read_hdf5(const std::string& path, const Communicator& ranks);  // collective

// For `inspect`: the blocks and their sizes, on the root at least. Collective.
Fields describe_file(const std::string& path, const Communicator& ranks);

}  // namespace triweight::problem
