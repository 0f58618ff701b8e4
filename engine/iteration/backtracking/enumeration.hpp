#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/iteration/iteration.hpp"
#include "engine/search/backtracking.hpp"

namespace triweight {

// The method `backtrack`, whose iteration is one decision. It counts solutions and keeps the first two. Every rank
// makes the same search, and so needs no messages.
class Enumeration : public Iteration {
 public:
  Enumeration(const Context& context, std::shared_ptr<const search::Core> core)
      : context_(context), core_(std::move(core)), search_(*core_) {}

  std::string name() const override { return "search"; }
  Residuals advance(const Step& step) override;
  void visit_nodes(const NodeVisitor& visit) override;  // the first solution, or else where the search stands
  void save(Snapshot& snapshot, const SettledNodes& settled) override;
  void restore(Snapshot& snapshot) override;
  std::uint64_t digest() override;

  bool is_done() const { return is_exhausted_ || count_ >= context_.options.solutions_wanted; }
  bool is_exhausted() const { return is_exhausted_; }
  std::uint64_t count() const { return count_; }
  const search::Core& core() const { return *core_; }
  const std::vector<search::Values>& solutions() const { return solutions_; }

 private:
  const Context& context_;
  std::shared_ptr<const search::Core> core_;
  search::Backtracking search_;
  std::uint64_t count_ = 0;
  bool is_exhausted_ = false;
  std::vector<search::Values> solutions_;
};

}  // namespace triweight
