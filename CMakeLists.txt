cmake_minimum_required(VERSION 3.25)
project(triweight VERSION 0.3.0 LANGUAGES C CXX DESCRIPTION "A distributed message-passing engine for factor graphs")

option(TRIWEIGHT_TESTS "Build the tests" OFF)
option(TRIWEIGHT_BENCHMARKS "Build the benchmarks" OFF)
option(TRIWEIGHT_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(TRIWEIGHT_FUZZ "Build the fuzzer, with Clang" OFF)
option(TRIWEIGHT_WHEEL "Build for pip, and so fail if the Python package cannot be built" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # on a cluster, MPI and HDF5 are rarely in the usual places
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# A fused multiply-add rounds differently, and only some processors have one.
add_compile_options(-ffp-contract=off -Wall -Wextra -Wshadow -Wconversion -Wno-sign-conversion
                    -Wno-missing-field-initializers)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
  add_compile_options(-Wno-psabi)  # GCC would note each pair of doubles that versions before 10 passed differently
endif()
add_compile_definitions(TRIWEIGHT_VERSION="${PROJECT_VERSION}")
if(TRIWEIGHT_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=address,undefined)
endif()

# Highway's vectors for SVE and RISC-V have no size, so the kernels cannot keep them in arrays. Arm runs on NEON.
add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

# Eigen's vector code would sum in an order that depends on the processor. All sources must agree on this setting,
# because it also changes how Eigen allocates.
add_compile_definitions(EIGEN_DONT_VECTORIZE)

include(GNUInstallDirs)
include(tools/cmake/dependencies.cmake)

# Sets `sources` to the matching files in this folder and below, so that a new file needs no entry here.
macro(triweight_find_sources pattern)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${pattern})
endmacro()

# In a unity build, the sources of one folder are compiled as one, which is much quicker. Those that choose
# Highway's targets cannot.
function(triweight_join_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "[.]cpp$")
  foreach(source ${sources})
    file(STRINGS ${source} highway REGEX "foreach_target|HWY_COMPILE_ONLY")
    cmake_path(GET source PARENT_PATH folder)
    string(MAKE_C_IDENTIFIER "in_${folder}" group)
    if(NOT highway)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()

# Lets `target` include its own folder, and no other but those of the targets that it links.
function(triweight_own_headers target)
  cmake_path(GET CMAKE_CURRENT_SOURCE_DIR FILENAME folder)
  set(root ${PROJECT_BINARY_DIR}/layers/${folder})
  file(MAKE_DIRECTORY ${root})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${root}/${folder} SYMBOLIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${root}>)
  target_precompile_headers(${target} PRIVATE  # this halves the time of a build
    <algorithm> <array> <chrono> <cmath> <deque> <filesystem> <functional> <map> <memory> <numeric> <optional> <span>
    <string> <tuple> <unordered_map> <variant> <vector> <fmt/format.h> <mpi.h>)
  triweight_join_by_folder(${target})
endfunction()

# The installed headers include nothing else of the project, so every folder may use them.
add_library(triweight_plugin INTERFACE)
add_library(triweight::plugin ALIAS triweight_plugin)
set_target_properties(triweight_plugin PROPERTIES EXPORT_NAME plugin)
target_include_directories(triweight_plugin INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_options(triweight_plugin INTERFACE -ffp-contract=off)

add_subdirectory(partition)
add_subdirectory(engine)
add_subdirectory(factors)
add_subdirectory(models)
add_subdirectory(tools)
if(TRIWEIGHT_FUZZ)
  add_executable(triweight_fuzzer tests/fuzz/targets.cpp)
  target_link_libraries(triweight_fuzzer PRIVATE triweight_models -fsanitize=fuzzer)
  add_library(sample_plugin MODULE docs/examples/rank_one.cpp)  # one of the stored checkpoints needs it
  target_link_libraries(sample_plugin PRIVATE triweight::plugin)
endif()
if(TRIWEIGHT_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
