find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)

add_library(triweight_engine STATIC
  cloud/cell_grid.cpp cloud/cloud.cpp cloud/migration.cpp cloud/pair_list.cpp cloud/points.cpp
  indicator/kernels.cpp indicator/sweep.cpp indicator/wiring.cpp
  graph/compaction.cpp graph/layout.cpp graph/local_graph.cpp graph/propagation.cpp
  sweep/general_sweep.cpp sweep/kernels.cpp sweep/listed_factors.cpp sweep/tile.cpp
  answer.cpp fault.cpp memory.cpp options.cpp problem.cpp profile.cpp random.cpp solve.cpp)
triweight_own_headers(triweight_engine)
target_include_directories(triweight_engine SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(triweight_engine PUBLIC triweight_partition hwy::hwy)
