find_package(CLI11 REQUIRED)

add_executable(triweight
  cli/checkpoint_commands.cpp cli/command_line.cpp cli/console.cpp cli/generate_command.cpp cli/main.cpp cli/pack_command.cpp
  cli/signals.cpp cli/solving_command.cpp cli/sudoku_command.cpp)
triweight_own_headers(triweight)
target_link_libraries(triweight PRIVATE triweight_models CLI11::CLI11)

if(TRIWEIGHT_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(triweight_benchmarks benchmarks/kernels.cpp)
  target_link_libraries(triweight_benchmarks PRIVATE triweight_models benchmark::benchmark)
  add_executable(triweight_checkpoint_benchmark benchmarks/checkpoint.cpp)
  target_link_libraries(triweight_checkpoint_benchmark PRIVATE triweight_models)
endif()
