#include "partition/mpi/launcher.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <thread>
#include <utility>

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

bool is_open_mpi_on_one_host() {
  const auto ranks = count_in("OMPI_COMM_WORLD_SIZE");
  return ranks && ranks == count_in("OMPI_COMM_WORLD_LOCAL_SIZE");
}

bool is_under_mpich_before([[maybe_unused]] int major, [[maybe_unused]] int minor) {
#if defined(MPICH_NUMVERSION) && !defined(I_MPI_VERSION)  // Intel MPI has a launcher of its own
  return MPICH_NUMVERSION < MPICH_CALC_VERSION(major, minor, 0, 0, 0) && count_in("MPI_LOCALNRANKS");
#else
  return false;
#endif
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

void write_in_turn(int stream, std::size_t bytes, const std::function<void()>& write) {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::milliseconds kTimeToRead{200};
  constexpr std::size_t kBytesInOnePiece = 2048;
  static const bool is_needed = std::getenv("PRTE_LAUNCHED") != nullptr;
  if (!is_needed || bytes == 0) return write();
  static int last_stream = stream;
  static std::size_t unread = 0;
  static Clock::time_point read_by;
  if (std::exchange(last_stream, stream) != stream && unread + bytes > kBytesInOnePiece)
    std::this_thread::sleep_until(read_by);
  unread = bytes + (Clock::now() < read_by ? unread : 0);
  write();
  read_by = Clock::now() + kTimeToRead;
}

}  // namespace triweight
