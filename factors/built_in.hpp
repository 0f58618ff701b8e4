// The factor types that are linked in. They see the same interface as any plugin.
#pragma once

#include <array>
#include <triweight/factor.hpp>

namespace triweight::factors {

FactorType at_most_one(), ball(), box(), clause(), distance(), exactly_k(), finite_set(), known_value(), l1_cost(),
    linear_cost(), linear_equality(), linear_inequality(), one_on(), pairwise_intersection(), permutation(), pillar(),
    quadratic_cost(), runs(), simplex(), sphere(), spheroid(), squared_residual();

inline constexpr auto kBuiltIn = std::to_array({at_most_one,
                                                ball,
                                                box,
                                                clause,
                                                distance,
                                                exactly_k,
                                                finite_set,
                                                known_value,
                                                l1_cost,
                                                linear_cost,
                                                linear_equality,
                                                linear_inequality,
                                                one_on,
                                                pairwise_intersection,
                                                permutation,
                                                pillar,
                                                quadratic_cost,
                                                runs,
                                                simplex,
                                                sphere,
                                                spheroid,
                                                squared_residual});

}  // namespace triweight::factors
