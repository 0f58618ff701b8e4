triweight_find_sources(*.cpp)
add_library(triweight_factors STATIC ${sources})
triweight_own_headers(triweight_factors)
target_link_libraries(triweight_factors PUBLIC triweight_engine PRIVATE Eigen3::Eigen)
