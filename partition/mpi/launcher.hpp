// What the environment says about the program that started this process.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>

namespace triweight {

// Whether a launcher is there for MPI to talk to.
bool was_launched();

// Whether Open MPI's mpirun has put all ranks on this host.
bool is_open_mpi_on_one_host();

// Whether the launcher is the mpirun of an MPICH older than that version.
bool is_under_mpich_before(int major, int minor);

// For a process that MPI left alone. If it is one of several tasks, this says so and names the cure.
std::optional<std::string> unconnected_tasks_warning();

// Runs a write of that many bytes to standard output or standard error. The mpirun of Open MPI 5 reads a rank's output
// in pieces, holds back a piece's unfinished line, and puts it before whatever it reads next, even from the other
// stream. So around a long write, this gives it time to read one stream before the other is written.
void write_in_turn(int stream, std::size_t bytes, const std::function<void()>& write);

}  // namespace triweight
