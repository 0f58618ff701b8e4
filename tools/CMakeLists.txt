find_package(CLI11 REQUIRED)

add_executable(triweight
  cli/command_line.cpp cli/console.cpp cli/generate_command.cpp cli/main.cpp cli/pack_command.cpp
  cli/solving_command.cpp cli/sudoku_command.cpp)
triweight_own_headers(triweight)
target_compile_definitions(triweight PRIVATE TRIWEIGHT_VERSION="${PROJECT_VERSION}")
target_link_libraries(triweight PRIVATE triweight_models CLI11::CLI11)

if(TRIWEIGHT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(triweight_benchmarks benchmarks/kernels.cpp)
  target_link_libraries(triweight_benchmarks PRIVATE triweight_models benchmark::benchmark)
endif()
