// The stages of the search, in the order in which the solver must ask them. Each acts when `walk.task` is its own, and
// then passes the task on, so one pass through them ends with a settling under way, unless a limit stops a polish.
#pragma once

#include <memory>

#include "engine/stage/stage.hpp"
#include "models/packing/largest/walk.hpp"

namespace triweight::packing {

// Keeps a settled trial if its energy is below the walk's bar.
std::unique_ptr<Stage> acceptance(Walk& walk);

// Lowers the target of a promising arrangement until its overlaps nearly vanish.
std::unique_ptr<Stage> release(Walk& walk);

// Polishes a released arrangement, and keeps it if it is the best. At the end of the solve it polishes the answer.
std::unique_ptr<Stage> polishing(Walk& walk);

// Begins the next trial. This stage owns the walk, and saves it.
std::unique_ptr<Stage> proposal(std::unique_ptr<Walk> walk);

}  // namespace triweight::packing
