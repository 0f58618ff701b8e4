#pragma once

#include <cstdint>
#include <string>
#include <triweight/blocks.hpp>

#include "engine/base/snapshot.hpp"

namespace triweight {

// Sets the power of sum-product. At any fixed power the beliefs either stay vague or freeze far from a solution, so a
// PI controller steers it until their entropy follows a schedule. The entropy falls to nothing once, in an *annealing*.
// After that it rises a little and falls again, in short *reheatings* that let the last conflicts move.
class Cooling {
 public:
  static inline const std::string kGroup = "state/cooling/";  // in a checkpoint
  static constexpr std::uint64_t kReheatingIterations = 500;

  void begin(std::uint64_t iteration, std::uint64_t annealing_iterations);
  std::uint64_t end_of_annealing() const { return state_.began + state_.length; }

  // Call it once before each iteration.
  double next_power(const Progress& progress);

  void save(Snapshot& snapshot) const;
  void restore(const Snapshot& snapshot, const Progress& progress);

 private:
  struct State {
    template <class Self, class Visit>
    static void each(Self& self, Visit visit) {
      visit("began", self.began);
      visit("length", self.length);
      visit("first_entropy", self.first_entropy);
      visit("integral", self.integral);
    }

    std::uint64_t began = 0;
    std::uint64_t length = 0;
    double first_entropy = 0;
    double integral = 0;
  };

  double wanted_share(std::uint64_t age) const;

  State state_;
};

}  // namespace triweight
