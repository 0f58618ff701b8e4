#pragma once

#include <optional>
#include <string>

#include "engine/base/snapshot.hpp"
#include "models/job/settings.hpp"

namespace triweight {

// Looks after a job's checkpoint: whose it is, when the next is due, and what a failed write means.
class Checkpointer {
 public:
  Checkpointer(const JobSettings& settings, const Communicator& ranks);  // collective; throws if it cannot be written

  bool is_on() const { return !settings_.checkpoint_path.empty(); }

  // Takes what makes the job what it is: its model, and all under "problem/" and "input/". Returns the checkpoint to
  // go on from, if the settings ask for that. Refuses to touch a file that is not this job's. Collective.
  std::optional<Snapshot> open(std::string_view model, Snapshot job, bool is_resuming_own_file);

  double seconds_until_due() const;
  Request poll() const;

  // A failure only warns if the job goes on, or has found its answer. Collective.
  void write(Snapshot state, bool is_vital);

  std::string advice() const;  // for the message of an interrupted job

 private:
  void require_same_job(const Snapshot& stored) const;

  const JobSettings& settings_;
  const Communicator& ranks_;
  Snapshot job_;
  Stopwatch since_last_;
};

// Takes the stored options, but for the limits and the interval if they have been given anew.
void adopt_stored_options(const Snapshot& stored, JobSettings& settings);

bool has_same_limits(const Snapshot& stored, const RunOptions& options);

}  // namespace triweight
