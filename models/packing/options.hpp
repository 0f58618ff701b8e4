#pragma once

#include <vector>

#include "models/command/option.hpp"
#include "models/packing/request.hpp"
#include "partition/base/text.hpp"

namespace triweight::packing {

// Adds the options for what a packing's file may leave out, such as the radius and the container.
inline void add_packing_options(std::vector<Option>& options, BallRequest& request) {
  const auto clearance = [](A a) {
    constexpr double kWidest = 1e30;
    if (a.real() < 0 || a.real() > kWidest)
      throw invalid("{} is {}, and must be from 0 to {}", a.option, quote(a.text), kWidest);
    return a.real();
  };
  options.insert(
      options.end(),
      {{"--radius", "R", "The radius of every ball", [&](A a) { request.radius = a.positive(); }},
       {"--dimensions", "D", "2 for circles (the default), 3 for spheres, and so on",
        [&](A a) { request.dimension = a.integer(1, kLargestDimension); }},
       {"--container", "C",
        "box (0 to 1, the default), box:WxH, box:WxHxL, ball, ball:R, shell:INNERxOUTER, cylinder:RxH, "
        "cone:BOTTOMxTOPxH, polygon:FILE or mesh:FILE",
        [&](A a) { request.container = a.text; }},
       {"--periodic", "", "The box repeats, and has no walls; for some axes only, use --periodic-axes",
        [&](A /*a*/) { request.is_periodic = true; }},
       {"--periodic-axes", "AXES", "Only these axes repeat, such as xy", [&](A a) { request.periodic_axes = a.text; }},
       {"--gap", "G", "The least clearance between balls", [&, clearance](A a) { request.gap = clearance(a); }},
       {"--wall-gap", "G", "The least clearance between a ball and a wall",
        [&, clearance](A a) { request.wall_gap = clearance(a); }},
       {"--columns", "NAMES", "The file's columns, such as id,x,y,z,r, if its header does not tell them",
        [&](A a) {
          for (const std::string_view name : split_words(a.text, ",")) request.columns.emplace_back(trim(name));
        }},
       {"--frame", "K", "The frame to read from an XYZ file or a LAMMPS dump, from 1",
        [&](A a) { request.frame = a.integer(1, INT64_MAX); }}});
}

}  // namespace triweight::packing
