#pragma once

#include <string>
#include <triweight/factor.hpp>
#include <vector>

namespace triweight {

// Wraps a plugin's C tables as factor types. A wrong version or an incomplete table throws an error that names `file`.
std::vector<FactorType> import_types(const tw_plugin* plugin, const std::string& file);

}  // namespace triweight
