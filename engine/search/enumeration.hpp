#pragma once

#include <cstdint>
#include <vector>

#include "engine/base/snapshot.hpp"
#include "engine/search/backtracking.hpp"

namespace triweight::search {

// The method `backtrack`: counts solutions and keeps the first two. Every rank does the same, and so needs no messages.
class Enumeration {
 public:
  Enumeration(Core core, std::uint64_t wanted) : core_(std::move(core)), search_(core_), wanted_(wanted) {}
  Enumeration(const Enumeration&) = delete;
  Enumeration& operator=(const Enumeration&) = delete;
  ~Enumeration() = default;

  // Until it is done, or has made `limit` decisions in all.
  void advance(std::uint64_t limit);

  bool is_done() const { return is_exhausted_ || count_ >= wanted_; }
  bool is_exhausted() const { return is_exhausted_; }
  std::uint64_t count() const { return count_; }
  const Core& core() const { return core_; }
  const Backtracking& search() const { return search_; }
  const std::vector<Values>& solutions() const { return solutions_; }

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, const Communicator& ranks);  // collective

 private:
  Core core_;
  Backtracking search_;
  std::uint64_t wanted_;
  std::uint64_t count_ = 0;
  bool is_exhausted_ = false;
  std::vector<Values> solutions_;
};

}  // namespace triweight::search
