// Sums of real numbers that do not depend on the order of their terms, nor on which rank holds each. The terms are
// added in fixed point, as finely as the largest of them and their count allow. A sum with a term that is not finite is
// infinite. All functions are collective.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "partition/base/ids.hpp"
#include "partition/mpi/communicator.hpp"

namespace triweight {

double reproducible_sum(std::span<const double> terms, const Communicator& ranks);

// A sum for each group. Term i belongs to groups[i].
std::vector<double> reproducible_sums(std::span<const double> terms, std::span<const Index> groups,
                                      std::size_t group_count, const Communicator& ranks);

// The values of term(i), for i below `count`.
template <class Term>
std::vector<double> tabulate(std::size_t count, Term term) {
  std::vector<double> terms(count);
  for (std::size_t i = 0; i < count; ++i) terms[i] = term(i);
  return terms;
}

template <class Term>
double sum_of(std::size_t count, const Communicator& ranks, Term term) {
  return reproducible_sum(tabulate(count, term), ranks);
}

}  // namespace triweight
