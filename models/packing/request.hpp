#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// The balls that a user asks for, by the options of the same names.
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

// Rank 0 reads, and hands the rows on as it goes. Balls that no file places have no centres yet. Both are collective.
Balls balls_for(const BallRequest& request, const Communicator& ranks);

// Someone's finished packing. If neither the file nor the request has radii, they are the largest that fit.
Balls read_packing(const BallRequest& request, const Communicator& ranks);

}  // namespace triweight::packing
