# Gives triweight::plugin (headers only), triweight::triweight (the library) and triweight::program.
# Only the library needs MPI, so a plugin can be built without it.
if(CMAKE_CXX_COMPILER_LOADED)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI QUIET COMPONENTS CXX)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/triweight-targets.cmake)
