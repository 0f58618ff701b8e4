find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "triweight needs the parallel build of HDF5")
endif()

add_library(triweight_engine STATIC
  cloud/cell_grid.cpp cloud/cloud.cpp cloud/migration.cpp cloud/pair_list.cpp cloud/points.cpp
  indicator/kernels.cpp indicator/sweep.cpp indicator/wiring.cpp
  graph/compaction.cpp graph/layout.cpp graph/local_graph.cpp graph/propagation.cpp
  sweep/general_sweep.cpp sweep/kernels.cpp sweep/listed_factors.cpp sweep/tile.cpp
  checkpoint/disagreements.cpp checkpoint/read.cpp checkpoint/snapshot.cpp checkpoint/write.cpp
  fault.cpp history.cpp memory.cpp message_passing.cpp node_values.cpp options.cpp problem.cpp profile.cpp random.cpp solve.cpp)
triweight_own_headers(triweight_engine)
target_include_directories(triweight_engine SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(triweight_engine PUBLIC triweight_partition hwy::hwy PRIVATE hdf5::hdf5)
