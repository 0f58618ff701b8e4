find_package(Eigen3 REQUIRED NO_MODULE)

add_library(triweight_models STATIC
  registry.cpp
  common/attempt.cpp common/dealer.cpp common/history_plot.cpp common/job.cpp common/keeper.cpp
  common/line_reader.cpp common/output_file.cpp common/outputs.cpp common/picture.cpp common/record.cpp
  common/table_reader.cpp common/text.cpp
  packing/ball_reader.cpp packing/balls.cpp packing/container.cpp packing/draw.cpp packing/factors.cpp packing/gaps.cpp
  packing/holes.cpp packing/packing.cpp packing/request.cpp packing/verify.cpp packing/write.cpp
  packing/largest/chain.cpp packing/largest/moves.cpp packing/largest/polish.cpp packing/largest/relaxer.cpp
  packing/largest/search.cpp packing/largest/starts.cpp
  problem/draw.cpp problem/problem.cpp
  sudoku/candidates.cpp sudoku/draw.cpp sudoku/generate.cpp sudoku/grid.cpp sudoku/reader.cpp sudoku/sudoku.cpp
  sudoku/unique.cpp)
triweight_own_headers(triweight_models)
target_link_libraries(triweight_models PUBLIC triweight_factors PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json)

set_source_files_properties(packing/largest/polish.cpp PROPERTIES COMPILE_DEFINITIONS EIGEN_DONT_VECTORIZE)  # same bits

add_subdirectory(library)
