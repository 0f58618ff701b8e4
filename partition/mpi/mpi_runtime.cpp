#include "partition/mpi/mpi_runtime.hpp"

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <vector>

#include "partition/base/blocked_signals.hpp"
#include "partition/mpi/launcher.hpp"

namespace triweight {
namespace {

using namespace std::chrono_literals;

constexpr auto kPatience = 2s;                  // how long a failing rank waits for the others to fail too
constexpr auto kPollInterval = 1ms;             // how often it looks while it waits
constexpr auto kWaitForAbort = 10 * kPatience;  // the lowest failing rank ends the job long before this
constexpr auto kTimeToForward = 500ms;  // MPICH's mpirun drops the output that it has not read when a rank aborts
constexpr auto kTimeToLeaveBarrier = 100ms;

void abort_with(int code) {
  std::this_thread::sleep_for(kTimeToForward);
  MPI_Abort(MPI_COMM_WORLD, code);
}

bool completes_in_time(MPI_Request& request) {
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  int done = 0;
  while (MPI_Test(&request, &done, MPI_STATUS_IGNORE) == MPI_SUCCESS && done == 0) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(kPollInterval);
  }
  return true;
}

// Tells the higher ranks that this one failed, and says whether no lower rank has said the same.
bool is_lowest_failure(MPI_Comm failures, int rank, int size) {
  std::vector<MPI_Request> notices;
  for (int higher = rank + 1; higher < size; ++higher) {
    MPI_Isend(nullptr, 0, MPI_BYTE, higher, 0, failures, &notices.emplace_back());
  }
  MPI_Request from_lower = MPI_REQUEST_NULL;
  MPI_Irecv(nullptr, 0, MPI_BYTE, MPI_ANY_SOURCE, 0, failures, &from_lower);
  return !completes_in_time(from_lower);
}

// Open MPI's search for a fast network would double the time of a launch. Both layers are named, as a site's settings
// may have left the lower one with no transport. A user's own choice of any layer stands.
void choose_shared_memory() {
  for (const char* name : {"OMPI_MCA_pml", "OMPI_MCA_btl", "OMPI_MCA_mtl"}) {
    if (std::getenv(name) != nullptr) return;
  }
#ifdef OPEN_MPI
  setenv("OMPI_MCA_pml", "ob1", /*replace=*/0);
  setenv("OMPI_MCA_btl", OMPI_MAJOR_VERSION < 5 ? "self,vader" : "self,sm", /*replace=*/0);
#endif
}

}  // namespace

MpiRuntime::MpiRuntime() {
  if (!was_launched()) {
    world_.emplace();
    return;
  }
  // Halo messages are tens of kilobytes. A higher eager limit sends them through shared memory with no handshake and no
  // system call.
  constexpr const char* kEagerLimitBytes = "32768";
  for (const char* name : {"OMPI_MCA_btl_vader_eager_limit", "OMPI_MCA_btl_sm_eager_limit"})  // Open MPI 4, and later
    setenv(name, kEagerLimitBytes, /*replace=*/0);
  if (is_open_mpi_on_one_host()) choose_shared_memory();
  const BlockedSignals blocked({SIGTERM, SIGINT});  // so that MPI's own threads never take them
  int granted = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &granted);
  MPI_Comm_dup(MPI_COMM_WORLD, &failures_);
  world_.emplace(MPI_COMM_WORLD);
}

MpiRuntime::~MpiRuntime() {
  if (failures_ == MPI_COMM_NULL) return;
  world_.reset();
  MPI_Comm_free(&failures_);
  // Before MPICH 4.2, a rank that has closed its connections stops answering those that have not (MPICH pull request
  // 6596). So no rank may start closing while another is still in an earlier call, where it would answer too soon.
  if (is_under_mpich_before(4, 2)) {
    MPI_Barrier(MPI_COMM_WORLD);
    std::this_thread::sleep_for(kTimeToLeaveBarrier);
  }
  MPI_Finalize();
}

void MpiRuntime::keep_exit_code(int code, bool was_signalled) const {
  if (failures_ == MPI_COMM_NULL || !is_under_mpich_before(4, 1)) return;
  std::fflush(nullptr);
  int is_lost = code != 0 && was_signalled ? 1 : 0;
  MPI_Allreduce(MPI_IN_PLACE, &is_lost, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  if (is_lost == 0) return;
  if (world_->is_root()) abort_with(code);
  std::this_thread::sleep_for(kWaitForAbort);
}

void MpiRuntime::report_once(const std::function<int()>& report) const {
  MPI_Request all_failed = MPI_REQUEST_NULL;
  if (world_->size() > 1) MPI_Ibarrier(failures_, &all_failed);
  if (world_->size() == 1 || completes_in_time(all_failed)) {
    if (world_->is_root()) report();
    return;
  }
  if (is_lowest_failure(failures_, world_->rank(), world_->size())) abort_with(report());
  std::this_thread::sleep_for(kWaitForAbort);
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

}  // namespace triweight
