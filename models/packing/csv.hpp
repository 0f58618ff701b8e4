// One ball a row, below a header that names the columns: x, y and z (or x1, x2, ... in any dimension), and r.
#pragma once

#include <string>

#include "models/packing/balls.hpp"

namespace triweight::packing {

// Rank 0 reads, and hands the rows on as it goes. Without a column r, all radii are 1 if `radii_optional`. Collective.
Balls read_csv(const std::string& path, bool radii_optional, const Communicator& ranks);

// This rank's rows, with digits enough to read back the same numbers; on the root, after the header.
std::string csv_part(const Balls& balls, const Communicator& ranks);

}  // namespace triweight::packing
