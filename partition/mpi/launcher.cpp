#include "partition/mpi/launcher.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "partition/base/text.hpp"

namespace triweight {
namespace {

#ifdef OPEN_MPI
constexpr const char* kOwnMpi = "Open MPI";
constexpr const char* kSlurmPlugin = "pmix";
#elif defined(MPICH_VERSION)
constexpr const char* kOwnMpi = "MPICH or a relative of it";
constexpr const char* kSlurmPlugin = "pmi2";
#else
constexpr const char* kOwnMpi = "another MPI";
constexpr const char* kSlurmPlugin = "pmix";
#endif

std::optional<std::int64_t> count_in(const char* variable) {
  const char* const text = std::getenv(variable);
  return text == nullptr ? std::nullopt : parse_integer(text);
}

}  // namespace

bool was_launched() {
  constexpr std::array kVariables{"OMPI_COMM_WORLD_SIZE", "PMIX_RANK",   "PMI_RANK",   "PMI_ID",
                                  "MV2_COMM_WORLD_RANK",  "PALS_RANKID", "ALPS_APP_PE"};
  return std::ranges::any_of(kVariables, [](const char* name) { return std::getenv(name) != nullptr; });
}

// Inside a Slurm job, mpirun starts its helpers with srun. So mpirun's count comes first, as Slurm's is then theirs.
std::optional<std::string> unconnected_tasks_warning() {
  const auto of_slurm = count_in("SLURM_STEP_NUM_TASKS");
  const auto of_mpirun = count_in("OMPI_COMM_WORLD_SIZE") ? count_in("OMPI_COMM_WORLD_SIZE") : count_in("PMI_SIZE");
  const std::int64_t tasks = of_mpirun.value_or(of_slurm.value_or(1));
  if (tasks < 2) return std::nullopt;
  return fmt::format(
      "this is one of {} tasks that MPI has not connected, so each runs the whole job by itself; to share one job, use "
      "{}the mpirun of the MPI that triweight was built with ({})",
      tasks, of_slurm ? fmt::format("srun --mpi={} (srun --mpi=list has the choices), or ", kSlurmPlugin) : "",
      kOwnMpi);
}

}  // namespace triweight
