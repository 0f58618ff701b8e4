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

// Solves a collection in rounds: the root deals whole problems to the ranks, and reports them in input order. The ranks
// *meet* at the end of a round, and in the middle of their work when a checkpoint is due. All methods are collective.
class WorkQueue {
 public:
  WorkQueue(const Model& model, const JobSettings& settings, Checkpointer& checkpointer, Outputs& outputs,
            const Communicator& ranks)
      : model_(model), settings_(settings), checkpointer_(checkpointer), outputs_(outputs), ranks_(ranks) {}

  // Returns the worst status. The root's `entries` come first, and then those of `more`. With a checkpoint, there are
  // no more.
  Status run(std::vector<Entry> entries, const EntrySource& more, const std::optional<Snapshot>& saved);

 private:
  struct Task {
    void put(std::vector<char>& parcel) const;
    static Task take(std::span<const char>& parcel);

    Entry entry;
    std::string suspended;  // a flattened snapshot

    std::optional<Status> status;  // once it is finished
    std::string json;
    std::string answer;
    std::string complaint;
  };

  void restore(const Snapshot& saved);
  Snapshot snapshot() const;
  bool play_round(const EntrySource& more);
  Request poll() const;
  bool meet(bool is_done);
  void work_on(Task& task);
  void report_finished();

  const Model& model_;
  const JobSettings& settings_;
  Checkpointer& checkpointer_;
  Outputs& outputs_;
  const Communicator& ranks_;

  std::vector<Task> hand_;
  bool is_stopping_ = false;

  // On the root. Reported tasks are kept only for a checkpoint.
  std::deque<Task> tasks_;
  std::vector<Task*> dealt_;
  std::size_t first_unreported_ = 0;
  std::uint64_t reported_ = 0;
  std::uint64_t solved_ = 0;
  Status worst_ = Status::solved;
};

}  // namespace triweight
