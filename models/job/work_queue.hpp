#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "models/job/checkpointer.hpp"
#include "models/job/instance.hpp"
#include "models/job/outputs.hpp"

namespace triweight {

// Solves a collection in rounds. In each round the root assigns a batch of whole problems to every rank, and it reports
// the results in input order. The ranks synchronise at the end of a round, and in the middle of their work when a
// checkpoint is due. All methods are collective.
class WorkQueue {
 public:
  WorkQueue(const Model& model, const JobSettings& settings, Checkpointer& checkpointer, Outputs& outputs,
            const Communicator& ranks)
      : model_(model), settings_(settings), checkpointer_(checkpointer), outputs_(outputs), ranks_(ranks) {}

  // Solves the root's `entries` and then the entries of `more`, and returns the worst status. When checkpointing is on,
  // `entries` must hold the whole input.
  Status run(std::vector<Entry> entries, const EntrySource& more, const std::optional<Snapshot>& saved);

 private:
  struct Task {
    void put(std::vector<char>& parcel) const;
    static Task take(std::span<const char>& parcel);

    Entry entry;
    std::string suspended;  // a flattened snapshot

    std::optional<Status> status;  // set once the task is finished
    std::string json;
    std::string answer;
    std::string complaint;
  };

  void restore(const Snapshot& saved);
  Snapshot snapshot() const;
  bool run_round(const EntrySource& more);
  Request poll() const;
  bool synchronise(bool is_done);
  void work_on(Task& task, const Communicator& alone);
  void report_finished();

  const Model& model_;
  const JobSettings& settings_;
  Checkpointer& checkpointer_;
  Outputs& outputs_;
  const Communicator& ranks_;

  std::vector<Task> batch_;  // this rank's tasks in the current round
  bool is_stopping_ = false;

  // The members below are used on the root. Tasks that have been reported are kept only when checkpointing is on.
  std::deque<Task> tasks_;
  std::vector<Task*> assigned_;  // the current round's tasks; task k went to rank k modulo the rank count
  std::size_t first_unreported_ = 0;
  std::uint64_t reported_ = 0;
  std::uint64_t solved_ = 0;
  Status worst_ = Status::solved;
};

}  // namespace triweight
