#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "models/job/checkpointer.hpp"
#include "models/job/instance.hpp"
#include "models/job/outputs.hpp"
#include "models/job/record.hpp"
#include "models/job/settings.hpp"

namespace triweight {

// Takes any model's problems through solving, checkpoints, verifying and reporting. All methods are collective, and
// return the same status on every rank.
class Job {
 public:
  Job(JobSettings settings, const Communicator& ranks);  // throws if an output cannot be written

  const JobSettings& settings() const { return settings_; }

  // Solves one problem that is spread over the ranks.
  Status run(const Model& model, Instance& instance);

  // Solves a single entry on all ranks together. Several entries go through a WorkQueue, which gives each to one rank,
  // and the result is their worst status.
  Status run(const Model& model, const EntrySource& source);

  // Reports each entry without solving it. `show` returns the record of an entry, and sets the text to print for it.
  Status list(const EntrySource& source, const std::function<Record(const Entry&, std::string&)>& show);

  // Continues from a checkpoint, with the options stored in it.
  Status resume(const Model& model, Snapshot stored);

 private:
  std::optional<Snapshot> open_checkpoint(const Model& model, Snapshot job);
  Status run_entries(const Model& model, std::vector<Entry> entries, const EntrySource& more);
  Status solve_together(Instance& instance, std::optional<Snapshot> saved);
  Status export_problem(const Instance& instance);
  void draw_graph(const Instance& instance);

  JobSettings settings_;
  const Communicator& ranks_;
  Checkpointer checkpointer_;  // first, so that a run that is refused the lock touches none of the other run's files
  Outputs outputs_;
  std::optional<Snapshot> stored_;
};

// Loads the problem of a checkpoint, or throws if the checkpoint holds a collection. Collective.
std::unique_ptr<Instance> load_instance(const Model& model, const Snapshot& stored, const Communicator& ranks);

}  // namespace triweight
