#pragma once

#include <string>
#include <triweight/factor.hpp>
#include <vector>

namespace triweight {

// A plugin's C tables as factor types. Refuses, in the name of `file`, a wrong version or an incomplete table.
std::vector<FactorType> import_types(const tw_plugin* plugin, const std::string& file);

}  // namespace triweight
