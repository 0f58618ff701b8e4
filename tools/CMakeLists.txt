find_package(CLI11 REQUIRED)

triweight_find_sources(cli/*.cpp)
add_executable(triweight ${sources})
add_executable(triweight::program ALIAS triweight)
set_target_properties(triweight PROPERTIES EXPORT_NAME program UNITY_BUILD ON)
triweight_own_headers(triweight)
target_link_libraries(triweight PRIVATE triweight_models CLI11::CLI11)
add_subdirectory(library)
add_subdirectory(install)

if(TRIWEIGHT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(triweight_benchmarks benchmarks/kernels.cpp)
  target_link_libraries(triweight_benchmarks PRIVATE triweight_models benchmark::benchmark)

  add_library(triweight_one_on_plugin MODULE benchmarks/one_on_plugin.cpp)
  target_link_libraries(triweight_one_on_plugin PRIVATE triweight_factors)
  add_dependencies(triweight_benchmarks triweight_one_on_plugin)
  target_compile_definitions(triweight_benchmarks PRIVATE ONE_ON_PLUGIN="$<TARGET_FILE:triweight_one_on_plugin>")

  find_library(LBFGS_LIBRARY lbfgs REQUIRED)
  add_executable(triweight_lbfgs benchmarks/lbfgs.cpp)
  target_link_libraries(triweight_lbfgs PRIVATE triweight_models ${LBFGS_LIBRARY})

  add_executable(triweight_checkpoint_benchmark benchmarks/checkpoint.cpp)
  target_link_libraries(triweight_checkpoint_benchmark PRIVATE triweight_models)
endif()
