add_library(triweight_factors STATIC
  ball.cpp box.cpp cardinality.cpp catalogue.cpp clause.cpp distance.cpp finite_set.cpp known_value.cpp l1_cost.cpp
  linear.cpp linear_cost.cpp one_on.cpp pairwise_intersection.cpp permutation.cpp pillar.cpp
  quadratic_cost.cpp runs.cpp simplex.cpp spheroid.cpp)
triweight_own_headers(triweight_factors)
target_link_libraries(triweight_factors PUBLIC triweight_engine)
