#include "engine/base/random.hpp"

#include <Random123/philox.h>

#include <numeric>

namespace triweight {

std::uint64_t Random::bits(Id id, std::uint32_t counter) const {
  const auto low = [](std::uint64_t value) { return static_cast<std::uint32_t>(value); };
  const r123::Philox4x32::ctr_type position{{low(id), low(id >> 32), counter, static_cast<std::uint32_t>(purpose_)}};
  const auto words = r123::Philox4x32{}(position, {{low(seed_), low(seed_ >> 32)}});
  return std::uint64_t{words[0]} << 32 | words[1];
}

double Random::uniform(Id id, std::uint32_t counter) const {
  return static_cast<double>(bits(id, counter) >> 11) * 0x1p-53;
}

std::uint64_t Random::below(std::uint64_t bound, Id id, std::uint32_t counter) const {
  return bits(id, counter) % bound;  // the bias is bound / 2^64
}

std::vector<double> RandomStream::reals(std::size_t count, double low, double high) {
  std::vector<double> values(count);
  for (double& value : values) value = real(low, high);
  return values;
}

std::vector<int> RandomStream::permutation(int size) {
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  for (int i = size - 1; i > 0; --i) std::swap(order[i], order[below(i + 1)]);
  return order;
}

}  // namespace triweight
