find_package(pugixml REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)

add_library(triweight_models STATIC
  registry.cpp
  common/attempt.cpp common/dealer.cpp common/discrete.cpp common/grid_picture.cpp common/history_plot.cpp
  common/job.cpp common/keeper.cpp common/output_file.cpp common/outputs.cpp common/picture.cpp common/record.cpp
  input/dimacs.cpp input/grid_finder.cpp input/grid_lines.cpp input/line_reader.cpp input/table_reader.cpp
  coloring/cliques.cpp coloring/coloring.cpp magic/magic.cpp nonogram/nonogram.cpp nonogram/reader.cpp
  queens/queens.cpp sat/sat.cpp
  packing/ball_reader.cpp packing/balls.cpp packing/container.cpp packing/draw.cpp packing/factors.cpp packing/gaps.cpp
  packing/holes.cpp packing/packing.cpp packing/request.cpp packing/verify.cpp packing/write.cpp
  packing/largest/chain.cpp packing/largest/moves.cpp packing/largest/polish.cpp packing/largest/relaxer.cpp
  packing/largest/search.cpp packing/largest/starts.cpp
  problem/draw.cpp problem/problem.cpp problem/trajectory.cpp
  sudoku/annealer.cpp sudoku/candidates.cpp sudoku/generate.cpp sudoku/grid.cpp sudoku/on_candidates.cpp
  sudoku/puzzle.cpp sudoku/reader.cpp sudoku/sudoku.cpp sudoku/symbols.cpp sudoku/unique.cpp sudoku/whole_grid.cpp)
triweight_own_headers(triweight_models)
target_link_libraries(triweight_models PUBLIC triweight_factors 
  PRIVATE Eigen3::Eigen nlohmann_json::nlohmann_json pugixml::pugixml)

set_source_files_properties(packing/largest/polish.cpp PROPERTIES COMPILE_DEFINITIONS EIGEN_DONT_VECTORIZE)  # same bits

add_subdirectory(library)
