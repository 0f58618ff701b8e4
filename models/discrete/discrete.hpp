#pragma once

#include <string>
#include <vector>

#include "models/job/instance.hpp"

namespace triweight {

// A problem on one block of integer variables, small enough for the root to verify the answer alone. A subclass states
// the factors, and says what the values mean.
class DiscreteInstance : public Instance {
 public:
  using Values = std::vector<int>;

  DiscreteInstance(std::string origin, const Communicator& ranks) : ranks_(ranks), origin_(std::move(origin)) {}

  std::string origin() const final { return origin_; }
  void decode(const FactorGraph& problem, RunResult& result) final;
  std::optional<std::string> verify() final;
  void describe(Record& record) const final;
  std::string answer(std::string_view path) const final;
  std::string svg() const final { return ranks_.is_root() ? picture_of(answers_.front()) : ""; }

 protected:
  virtual std::optional<std::string> flaw_of(const Values& values) const = 0;
  virtual Field solution_of(const Values& values) const = 0;
  virtual std::string text_of(const Values& values) const = 0;
  virtual std::string picture_of(const Values& values) const = 0;

  const Values& first_answer() const { return answers_.front(); }  // empty but on the root

  // Refuses a problem with so many edges that it would not fit in memory.
  void require_room(double edges, std::uint64_t groups = 1) const;

 private:
  const Communicator& ranks_;
  std::string origin_;
  std::vector<Values> answers_;  // the answer, and a second one if it was looked for and found
};

VariableRange add_indicators(FactorGraph& problem, const std::string& name, Id count, Label label);

// Adds a block of factors of a built-in type. Adds nothing if `members` is empty.
void add_listed(FactorGraph& problem, const std::string& name, const std::string& type, Parameters parameters,
                std::vector<std::vector<Id>> members);

Rows in_rows(const std::vector<int>& cells, std::size_t width);

// Returns a source of a single problem. The root calls `read` when it first asks for that problem.
EntrySource one_entry(std::string origin, std::function<std::string()> read);

template <class Type>
std::unique_ptr<Instance> instantiate(const Entry& entry, const Communicator& ranks) {
  return std::make_unique<Type>(entry, ranks);
}

}  // namespace triweight
