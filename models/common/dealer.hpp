#pragma once

#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "models/common/instance.hpp"
#include "models/common/keeper.hpp"
#include "models/common/outputs.hpp"

namespace triweight {

// Solves a collection in rounds: the root deals whole problems to the ranks, and reports them in input order. When a
// checkpoint is due, each rank hands its problem back as a snapshot, to be dealt again. All methods are collective.
class Dealer {
 public:
  Dealer(const Model& model, const JobSettings& settings, Keeper& keeper, Outputs& outputs, const Communicator& ranks)
      : model_(model), settings_(settings), keeper_(keeper), outputs_(outputs), ranks_(ranks) {}

  // Returns the worst status. The root's `entries` come first, and then those of `more`. With a checkpoint, there are
  // no more.
  Status run(std::vector<Entry> entries, const EntrySource& more, const std::optional<Snapshot>& saved);

 private:
  struct Task {
    void put(std::vector<char>& parcel) const;
    static Task take(std::span<const char>& parcel);

    Entry entry;
    std::string suspended;  // a flattened snapshot
    double seconds = 0;     // spent on it by this process

    std::optional<Status> status;  // once it is finished
    std::string json;
    std::string answer;
    std::string complaint;
  };

  void restore(const Snapshot& saved);
  Snapshot snapshot() const;
  bool play_round(const EntrySource& more);
  void work_on(Task& task, const std::function<bool()>& must_pause) const;
  void report_finished();

  const Model& model_;
  const JobSettings& settings_;
  Keeper& keeper_;
  Outputs& outputs_;
  const Communicator& ranks_;

  // On the root. Reported tasks are kept only for a checkpoint.
  std::deque<Task> tasks_;
  std::size_t first_unreported_ = 0;
  std::uint64_t reported_ = 0;
  std::uint64_t solved_ = 0;
  Status worst_ = Status::solved;
};

}  // namespace triweight
