#pragma once

#include <mpi.h>

#include <functional>
#include <optional>

#include "partition/mpi/communicator.hpp"

namespace triweight {

// Starts and ends MPI for a program. A process that no launcher started leaves MPI alone, and saves its start-up time.
class MpiRuntime {
 public:
  MpiRuntime();
  MpiRuntime(const MpiRuntime&) = delete;
  MpiRuntime& operator=(const MpiRuntime&) = delete;
  ~MpiRuntime();

  const Communicator& world() const { return *world_; }

  // Call this on a rank that caught an error, whether or not the other ranks caught one too. The lowest failing rank
  // calls `report`, which returns the exit code. If all ranks failed, this returns on all. Otherwise the rest are
  // waiting for messages that will never come, so it ends the job.
  void report_once(const std::function<int()>& report) const;

  // Collective. Call this before exiting with that code. The mpirun of MPICH before 4.1 exits with 0 once it has passed
  // on a signal (MPICH pull request 5930). It does keep the code of an abort, so there this may not return.
  void keep_exit_code(int code, bool was_signalled) const;

 private:
  MPI_Comm failures_ = MPI_COMM_NULL;
  std::optional<Communicator> world_;
};

}  // namespace triweight
