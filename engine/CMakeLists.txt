find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "triweight needs the parallel build of HDF5")
endif()
find_package(Protobuf REQUIRED)
find_path(CADICAL_INCLUDE_DIR cadical.hpp REQUIRED)
find_library(CADICAL_LIBRARY cadical REQUIRED)

add_custom_command(OUTPUT problem.pb.cc problem.pb.h DEPENDS file/problem.proto
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}/file --cpp_out . problem.proto)
set_source_files_properties(problem.pb.cc PROPERTIES COMPILE_OPTIONS -w)
add_custom_target(triweight_schema DEPENDS problem.pb.h)

add_library(triweight_engine STATIC
  checkpoint/disagreements.cpp checkpoint/read.cpp checkpoint/snapshot.cpp checkpoint/write.cpp
  cloud/cell_grid.cpp cloud/cloud.cpp cloud/migration.cpp cloud/mover.cpp cloud/pace.cpp cloud/pair_list.cpp cloud/points.cpp
  cloud/riders.cpp
  file/builder.cpp file/read.cpp file/text_source.cpp file/write.cpp problem.pb.cc
  graph/compaction.cpp graph/layout.cpp graph/local_graph.cpp graph/propagation.cpp
  indicator/kernels.cpp indicator/sweep.cpp indicator/wiring.cpp
  plugin/catalogue.cpp plugin/check.cpp plugin/foreign.cpp
  projection/rules.cpp projection/sets.cpp projection/sweep.cpp
  search/backtracking.cpp search/core.cpp search/enumeration.cpp search/portfolio.cpp search/probing.cpp
  search/propagator.cpp search/repair.cpp search/sat.cpp search/schedule.cpp search/swaps.cpp
  sweep/general_sweep.cpp sweep/kernels.cpp sweep/listed_factors.cpp sweep/tile.cpp
  audit.cpp factor_graph.cpp fault.cpp history.cpp memory.cpp message_passing.cpp node_values.cpp options.cpp
  profile.cpp race.cpp random.cpp restarts.cpp run.cpp runner.cpp runner_state.cpp teams.cpp)
triweight_own_headers(triweight_engine)
target_include_directories(triweight_engine SYSTEM PRIVATE
  ${RANDOM123_INCLUDE_DIR} ${CADICAL_INCLUDE_DIR} ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(triweight_engine PUBLIC triweight_partition hwy::hwy
  PRIVATE hdf5::hdf5 protobuf::libprotobuf nlohmann_json::nlohmann_json ${CADICAL_LIBRARY} ${CMAKE_DL_LIBS})
