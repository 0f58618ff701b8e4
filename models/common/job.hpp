#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/options.hpp"
#include "models/common/instance.hpp"
#include "models/common/output_file.hpp"
#include "models/common/record.hpp"
#include "partition/communicator.hpp"

namespace triweight {

struct JobSettings {
  Options options;
  std::string answer_path;  // if empty, standard output, unless records go there
  std::string plot_path;
  std::string graphviz_path;
  bool json = false;
  bool quiet = false;

  // Called on the root.
  std::function<void(const std::string& line)> tell;
  std::function<void(std::uint64_t finished)> on_collection_progress;
};

// Takes any model's problems through solving, verifying and reporting. All methods are collective, and return the same
// status on every rank.
class Job {
 public:
  Job(JobSettings settings, const Communicator& ranks);  // throws if an output cannot be written

  Status run(Instance& instance);

  // All ranks solve a collection of one together. A larger one is dealt out whole, and gives its worst status.
  Status run(const Collection& collection);

 private:
  struct Report;

  Record solve_and_verify(Instance& instance, Options options, const Communicator& team) const;
  void draw_graph(const Instance& instance);
  Status deal_out(const Collection& collection, std::vector<Entry> first_entries);
  Report solve_alone(const Collection& collection, const Entry& entry) const;
  void commit();

  JobSettings settings_;
  const Communicator& ranks_;
  bool writes_answers_;
  std::optional<OutputFile> records_;  // these on the root alone
  std::optional<OutputFile> answers_;
  std::optional<OutputFile> plot_;
  std::optional<OutputFile> graphviz_;
};

}  // namespace triweight
