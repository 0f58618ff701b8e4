add_library(triweight_models STATIC
  registry.cpp
  common/attempt.cpp common/dealer.cpp common/history_plot.cpp common/job.cpp common/keeper.cpp
  common/line_reader.cpp common/output_file.cpp common/outputs.cpp common/record.cpp common/text.cpp
  packing/balls.cpp packing/csv.cpp packing/draw.cpp packing/packing.cpp packing/verify.cpp
  problem/draw.cpp problem/problem.cpp
  sudoku/candidates.cpp sudoku/draw.cpp sudoku/generate.cpp sudoku/grid.cpp sudoku/reader.cpp sudoku/sudoku.cpp
  sudoku/unique.cpp)
triweight_own_headers(triweight_models)
target_link_libraries(triweight_models PUBLIC triweight_factors PRIVATE nlohmann_json::nlohmann_json)

add_subdirectory(library)
