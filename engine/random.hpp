// Counter-based random numbers: each is a function of what it is for, never of who asks or in what order.
#pragma once

#include <cstdint>

#include "partition/ids.hpp"

namespace triweight {

// Philox4x32-10. Different streams of one seed are independent.
class Random {
 public:
  enum class Stream : std::uint32_t { ties, start, model };

  Random(std::uint64_t seed, Stream stream) : seed_(seed), stream_(stream) {}

  std::uint64_t bits(Id id, std::uint32_t counter = 0) const;
  double uniform(Id id, std::uint32_t counter = 0) const;                            // from 0 to below 1
  std::uint64_t below(std::uint64_t bound, Id id, std::uint32_t counter = 0) const;  // from 0 to bound - 1

 private:
  std::uint64_t seed_;
  Stream stream_;
};

// The SplitMix64 finaliser: a bijection in which every input bit reaches every output bit.
constexpr std::uint64_t mix(std::uint64_t value) {
  value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
  value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
  return value ^ (value >> 31);
}

// Ties are too frequent to spend a Philox call on each. A factor's draw instead hashes its own fixed salt with a key
// that Philox makes once an iteration.
constexpr std::uint32_t tie_salt(std::size_t block, Id factor) {
  return static_cast<std::uint32_t>(mix(mix(block + 1) + factor));
}

constexpr std::uint32_t tie_draw(std::uint32_t salt, std::uint32_t key) {
  std::uint32_t value = salt ^ key;  // the MurmurHash3 finaliser follows
  value = (value ^ (value >> 16)) * 0x85ebca6b;
  value = (value ^ (value >> 13)) * 0xc2b2ae35;
  return value ^ (value >> 16);
}

inline std::uint32_t tie_key(std::uint64_t seed, std::uint64_t iteration) {
  return static_cast<std::uint32_t>(Random(seed, Random::Stream::ties).bits(iteration));
}

}  // namespace triweight
