// Counter-based random numbers: each depends only on the seed, a purpose, an id and a counter, and never on which rank
// asks or in what order.
#pragma once

#include <triweight/plugin.h>

#include <cstdint>
#include <vector>

#include "partition/base/ids.hpp"

namespace triweight {

// Philox4x32-10. The numbers for different purposes are independent.
class Random {
 public:
  enum class Purpose : std::uint32_t { ties, start, model, repair };

  Random(std::uint64_t seed, Purpose purpose) : seed_(seed), purpose_(purpose) {}

  std::uint64_t bits(Id id, std::uint32_t counter = 0) const;
  double uniform(Id id, std::uint32_t counter = 0) const;                            // from 0 to below 1
  std::uint64_t below(std::uint64_t bound, Id id, std::uint32_t counter = 0) const;  // from 0 to bound - 1

 private:
  std::uint64_t seed_;
  Purpose purpose_;
};

// A stream of draws, for work that one rank does in a fixed order.
class RandomStream {
 public:
  explicit RandomStream(std::uint64_t seed) : random_(seed, Random::Purpose::model) {}

  double real(double low = 0, double high = 1) { return low + (high - low) * random_.uniform(draws_++); }
  std::uint64_t below(std::uint64_t bound) { return random_.below(bound, draws_++); }
  std::vector<double> reals(std::size_t count, double low = 0, double high = 1);
  std::vector<int> permutation(int size);

 private:
  Random random_;
  Id draws_ = 0;
};

// A bijection in which every input bit reaches every output bit.
inline std::uint64_t mix(std::uint64_t value) { return tw_mix(value); }

inline std::uint32_t tie_key(std::uint64_t seed, std::uint64_t iteration) {
  return static_cast<std::uint32_t>(Random(seed, Random::Purpose::ties).bits(iteration));
}

}  // namespace triweight
