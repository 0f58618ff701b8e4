// The factor that keeps a point, or its whole ball, inside a region.
#pragma once

#include "factors/containers/region.hpp"

namespace triweight {

// The type gets the parameter `clearance` after its own.
FactorType wall_type(std::string name, std::string summary, std::vector<Parameter> parameters,
                     std::function<regions::Shared(const Parameters&, std::size_t dimension)> make_region);

// The same type, but its factors use this region instead of making one from their parameters.
FactorType on_region(FactorType type, const Region& region);

}  // namespace triweight
