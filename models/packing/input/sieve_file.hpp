#pragma once

#include <string>
#include <vector>

namespace triweight::packing {

// One sieve of an analysis: its opening, and the percentage of the mass that passes it.
struct Sieve {
  double diameter;
  double passing;
};

// The sieves from the finest up. Nothing passes the first, and everything passes the last.
std::vector<Sieve> read_sieves(const std::string& path);

}  // namespace triweight::packing
