#pragma once

#include <mpi.h>

namespace triweight {

// What a rank may use of the host that it shares with other ranks. It is the least over all hosts, and so the same on
// every rank.
struct HostShare {
  static HostShare alone();
  static HostShare among(MPI_Comm ranks);  // collective

  double memory_bytes;
  bool is_memory_limited;  // by a control group, and not by the host's size
  bool shares_processor;   // there are more ranks than processors for them
};

}  // namespace triweight
