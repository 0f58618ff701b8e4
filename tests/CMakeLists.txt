triweight_find_sources(*_test.cpp)
add_executable(triweight_tests ${sources} support/exact_program.cpp support/main.cpp support/reference.cpp support/support.cpp)
triweight_own_headers(triweight_tests)
set_target_properties(triweight_tests PROPERTIES UNITY_BUILD ON)
target_precompile_headers(triweight_tests PRIVATE <gmock/gmock.h>)
target_compile_options(triweight_tests PRIVATE -O0)  # they compile for longer than they run
target_compile_definitions(triweight_tests PRIVATE TRIWEIGHT_EXAMPLES="${PROJECT_SOURCE_DIR}/docs/examples"
  TRIWEIGHT_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/data")
target_include_directories(triweight_tests SYSTEM PRIVATE ${BOOST_INCLUDE_DIR})
target_link_libraries(triweight_tests PRIVATE triweight_library_objects GTest::gmock rapidcheck)

# The tests compile the examples from where readers see them, so that those cannot go stale. A backtick ends a block.
set(header ${PROJECT_SOURCE_DIR}/engine/include/triweight/factor.hpp)
set(page ${PROJECT_SOURCE_DIR}/docs/contributing.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header} ${page})
file(READ ${header} text)
string(REGEX MATCH "//     struct .*\n//     };\n" code "${text}")
string(REGEX REPLACE "(^|\n)//" "\\1" code "${code}")
file(CONFIGURE OUTPUT shown/factor_example.inc CONTENT "@code@" @ONLY)
file(READ ${page} text)
string(REGEX MATCHALL "```cpp\n[^`]*" code "${text}")
string(REGEX REPLACE ";?```cpp" "" code "${code}")
file(CONFIGURE OUTPUT shown/contributing_examples.inc CONTENT "@code@" @ONLY)
target_include_directories(triweight_tests PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/shown)

add_executable(triweight_lone_failure support/lone_failure.cpp)
target_link_libraries(triweight_lone_failure PRIVATE triweight_partition)

add_library(triweight_fuzz_targets OBJECT EXCLUDE_FROM_ALL fuzz/targets.cpp)  # so that the linter knows of it
target_link_libraries(triweight_fuzz_targets PRIVATE triweight_models)

foreach(variant 0 1 2 3)
  add_library(odd_plugin_${variant} MODULE support/odd_plugin.cpp)
  target_compile_definitions(odd_plugin_${variant} PRIVATE VARIANT=${variant})
  target_link_libraries(odd_plugin_${variant} PRIVATE triweight::plugin)
  set_target_properties(odd_plugin_${variant} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
endforeach()
add_library(old_plugin MODULE support/interface_1/old_plugin.cpp)
add_subdirectory(../docs/examples examples EXCLUDE_FROM_ALL)  # so that the linter knows how they are compiled
set_target_properties(old_plugin rank_one PROPERTIES
  EXCLUDE_FROM_ALL OFF LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})

set(environment
  OMPI_MCA_pml=ob1  # the search for a fast network doubles the time of a launch
  OMPI_MCA_mpi_yield_when_idle=1 OMP_WAIT_POLICY=passive  # or any other load on the machine makes the tests crawl
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe  # Open MPI 4, and later
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_odls_base_sigkill_timeout=0
  TRIWEIGHT_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} PYTHONDONTWRITEBYTECODE=1 PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/tools)

# Suites whose names end in OnRanks are collective, and the rest run on one process.
add_test(NAME alone COMMAND triweight_tests)
set_tests_properties(alone PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)

list(APPEND environment ASAN_OPTIONS=detect_leaks=0:exitcode=99)  # Open MPI leaks, and 1 is one of our exit codes
foreach(ranks 2 3 4)
  add_test(NAME on_${ranks}_ranks COMMAND
    ${MPIEXEC_EXECUTABLE} -n ${ranks} $<TARGET_FILE:triweight_tests> --gtest_filter=*OnRanks*)
  set_tests_properties(on_${ranks}_ranks PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900 PROCESSORS ${ranks})
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS tools/*_test.py)
if(NOT TRIWEIGHT_SANITIZE)
  list(PREPEND scripts ${CMAKE_CURRENT_SOURCE_DIR}/install/install_test.py)
  add_test(NAME on_three_hosts COMMAND ${PROJECT_SOURCE_DIR}/tools/hosts $<TARGET_FILE:triweight>)
  set_tests_properties(on_three_hosts PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 600 PROCESSORS 4)
endif()
if(TRIWEIGHT_HAS_PYTHON)
  file(GLOB suites CONFIGURE_DEPENDS python/*_test.py)
  foreach(suite ${suites})
    cmake_path(GET suite STEM name)
    add_test(NAME python_${name} COMMAND ${TRIWEIGHT_TEST_PYTHON} -m pytest -q -p no:cacheprovider ${suite})
    set_tests_properties(python_${name} PROPERTIES TIMEOUT 600
      ENVIRONMENT "${environment};PYTHONPATH=${PROJECT_BINARY_DIR}/python;OPENBLAS_NUM_THREADS=1")
  endforeach()
  set_tests_properties(python_running_test PROPERTIES PROCESSORS 3)  # its ranks crawl beside another test
endif()
foreach(script ${scripts})
  cmake_path(GET script STEM name)
  add_test(NAME ${name} COMMAND ${TRIWEIGHT_TEST_PYTHON} ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 900)
endforeach()
