#pragma once

#include <optional>

#include "models/job/settings.hpp"
#include "models/output/output_file.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

// The files that a job writes. The root alone holds them.
struct Outputs {
  Outputs(const JobSettings& settings, const Communicator& ranks);  // collective; throws if a file is unwritable

  void commit(const Communicator& ranks);  // collective

  bool wants_answers;
  std::optional<OutputFile> answers;
  std::optional<OutputFile> plot;
  std::optional<OutputFile> graphviz;
  std::optional<OutputFile> marginals;
  std::optional<OutputFile> records;
};

}  // namespace triweight
