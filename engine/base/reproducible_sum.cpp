#include "engine/base/reproducible_sum.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace triweight {
namespace {

template <class GroupOf>
std::vector<double> sum_in_fixed_point(std::span<const double> terms, GroupOf group_of, std::size_t group_count,
                                       const Communicator& ranks) {
  constexpr int kBits = 60;  // of 63, as each of the two logarithms is rounded down
  constexpr int kLargestShift = 1000;
  std::vector<double> largest(group_count);
  for (std::size_t i = 0; i < terms.size(); ++i)
    largest[group_of(i)] = std::max(largest[group_of(i)], std::isnan(terms[i]) ? HUGE_VAL : std::abs(terms[i]));
  ranks.max(largest);
  const auto count = static_cast<double>(ranks.sum(terms.size()));
  const std::vector<double> scales = tabulate(group_count, [&](std::size_t k) {
    if (largest[k] == 0 || std::isinf(largest[k])) return 0.0;
    return std::ldexp(1.0, std::min(kBits - std::ilogb(largest[k]) - std::ilogb(count), kLargestShift));
  });
  std::vector<std::uint64_t> sums(group_count);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    if (const double scale = scales[group_of(i)]; scale > 0)
      sums[group_of(i)] += static_cast<std::int64_t>(terms[i] * scale + std::copysign(0.5, terms[i]));
  }
  ranks.sum(sums);
  return tabulate(group_count, [&](std::size_t k) {
    return scales[k] > 0 ? static_cast<double>(static_cast<std::int64_t>(sums[k])) / scales[k] : largest[k];
  });
}

}  // namespace

double reproducible_sum(std::span<const double> terms, const Communicator& ranks) {
  const auto all_in_one = [](std::size_t /*i*/) { return 0; };
  return sum_in_fixed_point(terms, all_in_one, 1, ranks).front();
}

std::vector<double> reproducible_sums(std::span<const double> terms, std::span<const Index> groups,
                                      std::size_t group_count, const Communicator& ranks) {
  const auto group_of = [&](std::size_t i) { return groups[i]; };
  return sum_in_fixed_point(terms, group_of, group_count, ranks);
}

}  // namespace triweight
