#pragma once

#include <vector>

#include "models/command/option.hpp"
#include "models/packing/request.hpp"

namespace triweight::packing {

// Adds the options for what a packing's file may leave out: the radius, the dimension and the container.
inline void add_packing_options(std::vector<Option>& options, BallRequest& request) {
  options.insert(
      options.end(),
      {{"--radius", "R", "The radius of every ball", [&](A a) { request.radius = a.positive(); }},
       {"--dimensions", "D", "2 for circles (the default), 3 for spheres, and so on",
        [&](A a) { request.dimension = a.integer(1, kLargestDimension); }},
       {"--container", "C", "box (0 to 1, the default), box:SIDE, box:WxH, box:WxHxL, ball (radius 1) or ball:RADIUS",
        [&](A a) { request.container = a.text; }},
       {"--periodic", "", "The box repeats, and has no walls", [&](A /*a*/) { request.is_periodic = true; }}});
}

}  // namespace triweight::packing
