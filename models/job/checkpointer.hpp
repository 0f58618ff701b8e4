#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/base/snapshot.hpp"
#include "engine/store/files/file_lock.hpp"
#include "models/job/settings.hpp"

namespace triweight {

// Manages a job's checkpoint file: checks that the file belongs to the job, times the writes, and handles failed ones.
class Checkpointer {
 public:
  // Throws if the file is unwritable, or if another run is writing it. Collective.
  Checkpointer(const JobSettings& settings, const Communicator& ranks);

  bool is_on() const { return !settings_.checkpoint_path.empty(); }

  // Records the identity of the job: its model, and the "problem/" and "input/" entries of `job`. Returns the
  // checkpoint to resume from, if the settings ask for that. Throws if an existing file belongs to another job.
  // Collective.
  std::optional<Snapshot> open(std::string_view model, Snapshot job, bool is_resuming_own_file);

  // The stored problem may differ from the given one by rounding. If so, this makes it the job's problem, and returns
  // true. Collective.
  bool adopt_rounding_of(const Snapshot& stored);

  double seconds_until_due() const;
  Request poll() const;

  // A failed write throws if `is_vital`. Otherwise it only warns, which suits a job that continues or already has its
  // answer. Collective.
  void write(Snapshot state, bool is_vital);

  std::string advice() const;  // for the message of an interrupted job

 private:
  void require_same_job(const Snapshot& stored) const;

  const JobSettings& settings_;
  const Communicator& ranks_;
  std::unique_ptr<FileLock> lock_;
  Snapshot job_;
  Stopwatch since_last_;
};

// Copies the stored options into `settings`, but keeps any tolerance, limits and checkpoint interval that it has.
void adopt_stored_options(const Snapshot& stored, JobSettings& settings);

bool has_same_limits(const Snapshot& stored, const RunOptions& options);

}  // namespace triweight
