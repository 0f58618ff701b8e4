#pragma once

#include <cstdint>
#include <string>

#include "engine/plugin/catalogue.hpp"

namespace triweight {

struct CheckReport {
  std::uint64_t cases = 0;
  std::string failure;  // the smallest failing case; empty if there is none
};

// Tries a factor type on random messages, for every small shape that it accepts. `given` replaces example parameters.
CheckReport check_factor(const KnownType& type, const Parameters& given, std::uint64_t seed);

}  // namespace triweight
