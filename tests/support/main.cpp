#include "partition/mpi/mpi_runtime.hpp"
#include "tests/support/support.hpp"

namespace {
const triweight::Communicator* all_ranks = nullptr;
}

const triweight::Communicator& triweight::testing::world() { return *all_ranks; }

int main(int argc, char** argv) {
  const triweight::MpiRuntime mpi;
  all_ranks = &mpi.world();
  if (!mpi.world().is_root()) GTEST_FLAG_SET(brief, true);
  setenv("RC_PARAMS", "seed=1", /*replace=*/0);
  ::testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
