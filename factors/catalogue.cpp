#include "factors/catalogue.hpp"

#include <set>

#include "factors/built_in.hpp"

namespace triweight {

// A plugin that was written before a type was built in may have its name, and must keep working. So only the names
// of release 0.2.0 are reserved.
Catalogue& catalogue() {
  static Catalogue types = [] {
    const std::set<std::string> reserved{"at_most_one",
                                         "ball",
                                         "box",
                                         "clause",
                                         "distance",
                                         "exactly_k",
                                         "finite_set",
                                         "known_value",
                                         "l1_cost",
                                         "linear_cost",
                                         "linear_equality",
                                         "linear_inequality",
                                         "one_on",
                                         "pairwise_intersection",
                                         "permutation",
                                         "pillar",
                                         "quadratic_cost",
                                         "runs",
                                         "simplex",
                                         "sphere",
                                         "spheroid",
                                         "squared_residual"};
    Catalogue built_in;
#define TRIWEIGHT_ADD_TYPE(name) built_in.add_built_in(factors::name(), !reserved.contains(#name));
    TRIWEIGHT_FACTOR_TYPES(TRIWEIGHT_ADD_TYPE)
    return built_in;
  }();
  return types;
}

}  // namespace triweight
