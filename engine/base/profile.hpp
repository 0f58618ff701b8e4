#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>

#include "partition/mpi/communicator.hpp"

namespace triweight {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - began_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point began_ = Clock::now();
};

enum class Phase {
  other,
  read,
  build,
  propagate,
  probe,
  factors,
  concur,
  halo,
  reduce,
  pair_lists,
  repair,
  search,
  sat,
  checkpoint,
  verify,
  write,
  count
};

// Wall time by phase. Every moment belongs to one phase: the innermost that is being timed.
class Profile {
 public:
  // Switches to `phase`, and returns the previous phase.
  Phase enter(Phase phase);

  void count_edge_updates(std::uint64_t count) { edge_updates_ += count; }
  std::uint64_t edge_updates() const { return edge_updates_; }
  // Returns this rank's edge updates in the iteration that has just ended.
  std::uint64_t end_iteration() { return edge_updates_ - std::exchange(earlier_updates_, edge_updates_); }
  // Takes the edge updates of an iteration's busiest rank.
  void count_awaited_updates(std::uint64_t count) { awaited_updates_ += count; }
  // Counts a moment at which some rank waited for all the others.
  void count_synchronisation() { ++synchronisations_; }

  // A table of each phase's time across the ranks, and of their traffic. Collective.
  std::string table(const Communicator& ranks);

 private:
  Stopwatch clock_;
  std::uint64_t edge_updates_ = 0;
  std::uint64_t earlier_updates_ = 0;
  std::uint64_t awaited_updates_ = 0;
  std::uint64_t synchronisations_ = 0;
  double entered_ = 0;
  Phase current_ = Phase::other;
  std::array<double, static_cast<std::size_t>(Phase::count)> seconds_{};
};

// Charges its own lifetime to a phase, if there is a profile.
class Timed {
 public:
  Timed(Profile* profile, Phase phase)
      : profile_(profile), outer_(profile == nullptr ? phase : profile->enter(phase)) {}
  Timed(const Timed&) = delete;
  Timed& operator=(const Timed&) = delete;
  ~Timed() {
    if (profile_ != nullptr) profile_->enter(outer_);
  }

 private:
  Profile* profile_;
  Phase outer_;
};

}  // namespace triweight
