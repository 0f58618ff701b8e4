add_library(triweight_factors STATIC
  box.cpp known_value.cpp one_on.cpp pairwise_intersection.cpp permutation.cpp quadratic_cost.cpp)
triweight_own_headers(triweight_factors)
target_link_libraries(triweight_factors PUBLIC triweight_engine)
