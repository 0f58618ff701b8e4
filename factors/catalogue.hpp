#pragma once

#include "engine/plugin/catalogue.hpp"

namespace triweight {

// This process's factor types: the built-in ones, and those of whatever plugins it has loaded.
Catalogue& catalogue();

}  // namespace triweight
