#pragma once

#include "engine/base/snapshot.hpp"

namespace triweight {

// Whether two snapshots hold the same problem, but for the last bits of real numbers. Release 0.2.0 computed radii and
// starts with the C library's functions, whose rounding depends on the processor. Collective.
bool is_same_problem(Snapshot stored, Snapshot given, const Communicator& ranks);

}  // namespace triweight
