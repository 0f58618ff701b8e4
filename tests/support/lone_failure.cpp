// The ranks named on the command line fail, while the rest wait in a collective that can never finish.
#include <cstdio>
#include <string>

#include "partition/mpi/mpi_runtime.hpp"

int main(int argc, char** argv) {
  const triweight::MpiRuntime mpi;
  const std::string rank = std::to_string(mpi.world().rank());
  for (int i = 1; i < argc; ++i) {
    if (rank != argv[i]) continue;
    mpi.report_once([&] {
      std::fprintf(stderr, "failure on rank %s\n", rank.c_str());
      return 4;
    });
    return 4;
  }
  return mpi.world().any(true) ? 0 : 1;
}
