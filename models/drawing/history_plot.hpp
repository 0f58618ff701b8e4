#pragma once

#include <string>

#include "engine/solver/history.hpp"

namespace triweight {

// An SVG of the residual and the number of unsettled variables against the iteration, on logarithmic scales.
std::string history_svg(const History& history);

}  // namespace triweight
