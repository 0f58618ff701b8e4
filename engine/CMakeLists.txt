find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 1.10.7 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "triweight needs the parallel build of HDF5")
endif()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(Protobuf REQUIRED)
find_path(CADICAL_INCLUDE_DIR cadical.hpp REQUIRED)
find_library(CADICAL_LIBRARY cadical REQUIRED)

add_custom_command(OUTPUT problem.pb.cc problem.pb.h DEPENDS store/problem_file/problem.proto
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}/store/problem_file --cpp_out . problem.proto)
set_source_files_properties(problem.pb.cc PROPERTIES COMPILE_OPTIONS -w)
add_custom_target(triweight_schema DEPENDS problem.pb.h)

triweight_find_sources(*.cpp)
add_library(triweight_engine STATIC ${sources} problem.pb.cc)
triweight_own_headers(triweight_engine)
target_include_directories(triweight_engine SYSTEM PRIVATE
  ${RANDOM123_INCLUDE_DIR} ${CADICAL_INCLUDE_DIR} ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(triweight_engine PUBLIC triweight_partition hwy::hwy
  PRIVATE Eigen3::Eigen hdf5::hdf5 protobuf::libprotobuf nlohmann_json::nlohmann_json ${CADICAL_LIBRARY} ${CMAKE_DL_LIBS})
