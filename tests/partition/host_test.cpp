// What a rank learns of its host.
#include "engine/base/memory.hpp"
#include "partition/base/cgroup.hpp"
#include "tests/support/support.hpp"

namespace triweight::testing {
namespace {

TEST(MemoryLimit, IsTheTightestOnTheWayUpInEitherVersion) {
  const TemporaryFolder root;
  EXPECT_EQ(cgroup_memory_limit(root.path).bytes, HUGE_VAL);

  root.write("proc/self/cgroup", "0::/slurm/job_7/task_0\n");
  root.write("sys/fs/cgroup/slurm/memory.max", "9000\n");
  root.write("sys/fs/cgroup/slurm/job_7/memory.max", "5000\n");
  root.write("sys/fs/cgroup/slurm/job_7/task_0/memory.max", "max\n");
  const MemoryLimit of_task_0 = cgroup_memory_limit(root.path);
  EXPECT_EQ(of_task_0.bytes, 5000);

  root.write("proc/self/cgroup", "0::/slurm/job_7/task_1\n");
  EXPECT_EQ(cgroup_memory_limit(root.path).group, of_task_0.group);
  root.write("sys/fs/cgroup/slurm/job_7/task_1/memory.max", "100\n");
  EXPECT_NE(cgroup_memory_limit(root.path).group, of_task_0.group);

  root.write("proc/self/cgroup", "5:cpu,cpuacct:/\n4:memory:/docker/a:b\n0::/\n");
  root.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
  EXPECT_EQ(cgroup_memory_limit(root.path).bytes, 7000);
}

TEST(MemoryOnRanks, CountsGroupsAndTheRanksOfOtherTeams) {
  const double all = world().host_share().memory_bytes * world().size();
  EXPECT_DOUBLE_EQ(all, Communicator().host_share().memory_bytes);
  EXPECT_NO_THROW(require_memory(world(), 0.6 * all, "it"));
  EXPECT_THAT(error_of([&] { require_memory(world(), 0.6 * all, "it", 2); }), HasSubstr("use fewer groups"));
  EXPECT_NO_THROW(require_memory(world(), all / 13, "it", 12));
  EXPECT_THAT(error_of([&] { require_memory(world(), all / 11, "it", 12); }), HasSubstr("in 12 groups"));
  EXPECT_DOUBLE_EQ(world().split(world().rank(), 2).host_share().memory_bytes, all / world().size() / 2);
}

TEST(CommunicatorOnRanks, FailuresAreFatalOnOursAndStayReturnedOnTheCallers) {
  if (world().handle() == MPI_COMM_NULL) return;
  MPI_Comm callers = MPI_COMM_NULL;
  MPI_Comm_dup(world().handle(), &callers);
  MPI_Comm_set_errhandler(callers, MPI_ERRORS_RETURN);
  const auto handler_of = [](MPI_Comm ranks) {
    MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
    MPI_Comm_get_errhandler(ranks, &handler);
    return handler;
  };
  const Communicator ours(callers);
  EXPECT_EQ(handler_of(ours.handle()), MPI_ERRORS_ARE_FATAL);
  EXPECT_EQ(handler_of(callers), MPI_ERRORS_RETURN);
  MPI_Comm_free(&callers);
}

}  // namespace
}  // namespace triweight::testing
