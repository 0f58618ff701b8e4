// What the environment says about the program that started this process.
#pragma once

#include <optional>
#include <string>

namespace triweight {

// Whether a launcher is there for MPI to talk to.
bool was_launched();

// For a process that MPI left alone. If it is one of several tasks, this says so and names the cure.
std::optional<std::string> unconnected_tasks_warning();

}  // namespace triweight
