#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "engine/problem/factor_graph.hpp"
#include "engine/problem/options.hpp"
#include "engine/solver/run.hpp"
#include "models/job/record.hpp"

namespace triweight {

// One problem of one model, held by the ranks that it was made for. All methods are collective among them.
class Instance {
 public:
  Instance() = default;
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  virtual ~Instance() = default;

  // The file and place that it came from, to begin messages with; may be empty.
  virtual std::string origin() const { return ""; }

  // Whether the compiled problem allows more than the model does, so that its solution need not round to an answer.
  virtual bool is_relaxed() const { return false; }

  // A reason why there is plainly no solution, if there is one.
  virtual std::optional<std::string> impossibility() const { return std::nullopt; }

  // The problem refers to this instance. The model may set the options that only it can judge, such as the tolerance
  // and its extension.
  virtual FactorGraph compile(RunOptions& options) const = 0;

  // The same, but never spread.
  virtual FactorGraph compile_whole(RunOptions& options) const { return compile(options); }

  // Why a problem file could not state the job, if it could not.
  virtual std::optional<std::string> obstacle_to_export() const { return std::nullopt; }

  // Why a resumed job could not take a new tolerance, if it could not.
  virtual std::optional<std::string> obstacle_to_new_tolerance() const { return std::nullopt; }

  // A model that has `load` stores what that needs, under "problem/". The tables may refer to this instance.
  virtual void save(Snapshot& /*job*/) const {}

  // Called between `compile` and the solve if there is a checkpoint. A model whose state an older format held
  // differently converts it here, or moves it into its extension.
  virtual void upgrade(std::optional<Snapshot>& /*saved*/, RunOptions& /*options*/) const {}

  // Reads an answer, complete or not, from the beliefs.
  virtual void decode(const FactorGraph& problem, RunResult& result) = 0;

  // Judges the answer against the original problem, with no help from the engine. Returns what is wrong with it.
  virtual std::optional<std::string> verify() = 0;

  // Adds the model's own fields and details, on the root at least.
  virtual void describe(Record& record) const = 0;

  // Called before the solve. It throws if the answer could not be written under that name, and returns whether the
  // answer is to be `tables` in an HDF5 file, and not text.
  virtual bool prepare_answer(std::string_view /*path*/) { return false; }
  virtual Snapshot tables() const { return {}; }

  // This rank's part of the answer and of its picture. The parts join in rank order. The path may pick the format.
  virtual std::string answer(std::string_view path) const = 0;
  virtual std::vector<std::string> appendices(std::string_view /*path*/) const { return {}; }  // each joins likewise
  virtual std::string svg() const = 0;

  // For a format that states every outcome, with an answer or without: the root's text, which replaces `answer`.
  virtual std::optional<std::string> report(Status /*status*/) const { return std::nullopt; }
};

// A problem small enough to travel whole, as text that the model can read back; or why it could not be read.
struct Entry {
  std::string origin;
  std::string text;
  std::string error;
};

// The problems of one input, which may be far too many to hold. Called on the root alone.
using EntrySource = std::function<std::optional<Entry>()>;

// A model's problems either travel as entries, or are spread over the ranks and loaded from tables.
struct Model {
  std::string_view name;
  std::unique_ptr<Instance> (*instantiate)(const Entry& entry, const Communicator& ranks) = nullptr;
  std::unique_ptr<Instance> (*load)(const Snapshot& stored, const Communicator& ranks) = nullptr;
};

}  // namespace triweight
