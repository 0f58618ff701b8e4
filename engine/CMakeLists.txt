# Protobuf aborts a program that has two schemas with one file name or message name. A program that links the library
# may well compile the installed schema, so ours is a copy under other names.
set(schema triweight/internal/problem)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS store/problem_file/problem.proto)
file(READ store/problem_file/problem.proto text)
string(REPLACE "package triweight.v1;" "package triweight.internal.v1;" text "${text}")
file(CONFIGURE OUTPUT ${schema}.proto CONTENT "@text@" @ONLY)
add_custom_command(OUTPUT ${schema}.pb.cc ${schema}.pb.h DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/${schema}.proto
  COMMAND protobuf::protoc -I . --cpp_out . ${schema}.proto)
set_source_files_properties(${schema}.pb.cc PROPERTIES COMPILE_OPTIONS -w)
add_custom_target(triweight_schema DEPENDS ${schema}.pb.h)

triweight_find_sources(*.cpp)
add_library(triweight_engine STATIC ${sources} ${schema}.pb.cc)
triweight_own_headers(triweight_engine)
set_target_properties(triweight_engine PROPERTIES UNITY_BUILD ON)
target_include_directories(triweight_engine SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(triweight_engine PUBLIC triweight_partition hwy::hwy
  PRIVATE Eigen3::Eigen hdf5::hdf5 protobuf::libprotobuf nlohmann_json::nlohmann_json triweight_CaDiCaL ${CMAKE_DL_LIBS})
