// Brings the balls of a request's files to the ranks that own them. Both functions are collective.
#pragma once

#include <utility>

#include "models/packing/input/ball_reader.hpp"
#include "models/packing/request.hpp"

namespace triweight::packing {

Container container_for(const BallRequest& request, std::optional<std::size_t> dimension, const Communicator& ranks,
                        const Cell& cell = {});

// Rank 0 reads the files, and sends the rows on as it goes. Returns the balls, and whether the files gave their radii.
std::pair<Balls, bool> read_files(const BallRequest& request, const Communicator& ranks);

}  // namespace triweight::packing
