triweight_find_sources(*.cpp)
add_library(triweight_models STATIC ${sources})
triweight_own_headers(triweight_models)
set_target_properties(triweight_models PROPERTIES UNITY_BUILD ON)
target_link_libraries(triweight_models PUBLIC triweight_factors
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json triweight_pugixml)
