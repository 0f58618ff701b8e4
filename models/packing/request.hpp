#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// The balls that a user asks for. Each field holds the command-line option of that name.
struct BallRequest {
  bool wants_largest() const { return largest || !(radius || density || start || radii); }

  std::optional<Id> count;
  std::optional<double> radius;
  std::optional<double> density;
  std::optional<std::size_t> dimension;
  std::string container = "box";
  bool is_periodic = false;
  std::optional<std::string> start;
  std::optional<std::string> radii;
  Id add = 0;
  std::optional<std::string> add_radii;
  bool pin = false;
  bool largest = false;
};

// Makes the requested balls. Rank 0 reads any files, and sends the rows to other ranks as it goes. A ball that no file
// places has no centre yet. Collective.
Balls balls_for(const BallRequest& request, const Communicator& ranks);

// Reads a finished packing, to verify or draw it. If neither the file nor the request gives radii, the balls get the
// largest radius that fits. Collective.
Balls read_packing(const BallRequest& request, const Communicator& ranks);

}  // namespace triweight::packing
