# Finds the libraries. All that are missing are named at once, with their Debian packages, which also go into the files
# missing-packages and missing-extras in the build folder. tools/setup installs from those.

set(TRIWEIGHT_WITHOUT "" CACHE STRING
  "Optional parts to leave out, of CaDiCaL, Scotch, PTScotch, pugixml, zlib, liblzma and Python")
set(missing_libraries "")
set(missing_packages "")
file(WRITE ${PROJECT_BINARY_DIR}/missing-extras "")

macro(triweight_need is_found library packages)
  if(NOT ${is_found})
    string(APPEND missing_libraries "\n  ${library} (on Debian: ${packages})")
    string(APPEND missing_packages "${packages}\n")
  endif()
endmacro()

macro(triweight_need_package name packages)
  find_package(${name} ${ARGN} QUIET)
  triweight_need(${name}_FOUND ${name} "${packages}")
endmacro()

# Defines the target triweight_NAME, which is empty if the library is absent, and TRIWEIGHT_HAS_NAME as 0 or 1.
function(triweight_extra name header library package loss)
  string(TOUPPER ${name} upper)
  add_library(triweight_${name} INTERFACE)
  find_path(${upper}_INCLUDE_DIR ${header} PATH_SUFFIXES ${library} scotch)
  find_library(${upper}_LIBRARY ${library})
  if(${upper}_INCLUDE_DIR AND ${upper}_LIBRARY AND NOT name IN_LIST TRIWEIGHT_WITHOUT)
    target_include_directories(triweight_${name} SYSTEM INTERFACE ${${upper}_INCLUDE_DIR})
    target_link_libraries(triweight_${name} INTERFACE ${${upper}_LIBRARY})
    add_compile_definitions(TRIWEIGHT_HAS_${upper}=1)
    return()
  endif()
  add_compile_definitions(TRIWEIGHT_HAS_${upper}=0)
  message(NOTICE "triweight is built without ${name} (on Debian: ${package}), so ${loss}.")
  if(NOT name IN_LIST TRIWEIGHT_WITHOUT)
    file(APPEND ${PROJECT_BINARY_DIR}/missing-extras "${package}\n")
  endif()
endfunction()

set(MPI_CXX_SKIP_MPICXX ON)
triweight_need_package(MPI "openmpi-bin libopenmpi-dev" COMPONENTS CXX)
triweight_need_package(Threads libc6-dev)
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)  # GCC comes with its own
  string(REGEX MATCH "^[0-9]+" clang_release ${CMAKE_CXX_COMPILER_VERSION})
  triweight_need_package(OpenMP libomp-${clang_release}-dev COMPONENTS CXX)
else()
  triweight_need_package(OpenMP g++ COMPONENTS CXX)
endif()
triweight_need_package(fmt libfmt-dev 9)
triweight_need_package(hwy libhwy-dev)
triweight_need_package(nlohmann_json nlohmann-json3-dev)
triweight_need_package(nanoflann libnanoflann-dev)
triweight_need_package(Eigen3 libeigen3-dev NO_MODULE)
triweight_need_package(CLI11 libcli11-dev)

# Either build of HDF5 will do, but a parallel one must be for the same MPI.
find_package(HDF5 1.10.7 QUIET COMPONENTS C)
foreach(mpi openmpi mpich)
  if(HDF5_C_LIBRARIES MATCHES "/hdf5/${mpi}/" AND NOT "${MPI_CXX_LIBRARIES};${MPI_CXX_INCLUDE_DIRS}" MATCHES ${mpi})
    set(HDF5_FOUND FALSE)
  endif()
endforeach()
triweight_need(HDF5_FOUND "HDF5, serial or for this MPI" libhdf5-dev)

# Only its headers are used.
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h)
triweight_need(RANDOM123_INCLUDE_DIR Random123 librandom123-dev)

# Protobuf 22 and later need Abseil, which only Protobuf's own CMake files know. Older ones often come without those.
find_package(Protobuf CONFIG QUIET)
if(NOT Protobuf_FOUND)
  find_package(Protobuf MODULE QUIET)
endif()
if(NOT TARGET protobuf::protoc OR NOT TARGET protobuf::libprotobuf)
  set(Protobuf_FOUND FALSE)
endif()
triweight_need(Protobuf_FOUND Protobuf "libprotobuf-dev protobuf-compiler")

triweight_extra(CaDiCaL cadical.hpp cadical libcadical-dev "it searches as with --no-sat")
triweight_extra(pugixml pugixml.hpp pugixml libpugixml-dev "it cannot read puzzles in XML")
triweight_extra(zlib zlib.h z zlib1g-dev "it cannot read gzip")
triweight_extra(liblzma lzma.h lzma liblzma-dev "it cannot read xz")

# Scotch must be release 7 or later, and PT-Scotch must be built for this MPI. Debian builds it for Open MPI alone.
find_path(SCOTCH_INCLUDE_DIR scotch.h PATH_SUFFIXES scotch)
find_library(SCOTCH_ERRORS_LIBRARY scotcherr)
if(SCOTCH_INCLUDE_DIR)
  file(STRINGS ${SCOTCH_INCLUDE_DIR}/scotch.h scotch_contexts REGEX SCOTCH_contextInit)
  if(NOT scotch_contexts OR NOT SCOTCH_ERRORS_LIBRARY)
    list(APPEND TRIWEIGHT_WITHOUT Scotch)
  endif()
endif()
if(METIS IN_LIST TRIWEIGHT_WITHOUT)  # the name by which release 0.2.0 left out its partitioner
  list(APPEND TRIWEIGHT_WITHOUT Scotch)
endif()
if(Scotch IN_LIST TRIWEIGHT_WITHOUT
   OR (SCOTCH_INCLUDE_DIR MATCHES "^/usr/include/scotch" AND NOT "${MPI_CXX_LIBRARIES}" MATCHES "/usr/lib/.*/openmpi/"))
  list(APPEND TRIWEIGHT_WITHOUT PTScotch)
endif()
triweight_extra(Scotch scotch.h scotch libscotch-dev "ranks exchange more on irregular graphs")
triweight_extra(PTScotch ptscotch.h ptscotch libptscotch-dev "one rank must hold all of a graph to cut it")
if(SCOTCH_ERRORS_LIBRARY AND NOT Scotch IN_LIST TRIWEIGHT_WITHOUT)
  target_link_libraries(triweight_Scotch INTERFACE ${SCOTCH_ERRORS_LIBRARY})
endif()

# The first Python on the path is often not the one that has the packages.
function(triweight_has_modules result python)
  execute_process(COMMAND ${python} -c "import importlib.util, sys
sys.exit(sys.version_info < (3, 11) or not all(map(importlib.util.find_spec, sys.argv[1:])))" ${wanted_modules}
    RESULT_VARIABLE code ERROR_QUIET)
  if(NOT code EQUAL 0)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# An interpreter cannot load a module that was built with the sanitizers, or for another processor.
set(TRIWEIGHT_HAS_PYTHON FALSE)
if(PROJECT_IS_TOP_LEVEL AND NOT (Python IN_LIST TRIWEIGHT_WITHOUT OR TRIWEIGHT_SANITIZE OR TRIWEIGHT_FUZZ
                                 OR CMAKE_CROSSCOMPILING))
  set(wanted_modules numpy)
  find_program(Python_EXECUTABLE python3 VALIDATOR triweight_has_modules)
  if(Python_EXECUTABLE)
    find_package(Python 3.11 QUIET COMPONENTS Interpreter Development.Module)
    execute_process(COMMAND ${Python_EXECUTABLE} -c "import pybind11; print(pybind11.get_include())"
      OUTPUT_VARIABLE pybind11_of_pip OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  endif()
  find_path(PYBIND11_INCLUDE_DIR pybind11/pybind11.h HINTS ${pybind11_of_pip})
  set(python_packages "python3-dev python3-numpy pybind11-dev")
  if(Python_FOUND AND PYBIND11_INCLUDE_DIR)
    set(TRIWEIGHT_HAS_PYTHON TRUE)
  elseif(TRIWEIGHT_WHEEL)
    triweight_need(TRIWEIGHT_HAS_PYTHON "Python's headers and pybind11" "${python_packages}")
  else()
    message(NOTICE "The Python package is left out, as it needs Python 3.11 with its headers, NumPy and pybind11 "
                   "(on Debian: ${python_packages}).")
    file(APPEND ${PROJECT_BINARY_DIR}/missing-extras "${python_packages}\n")
  endif()
endif()

if(TRIWEIGHT_TESTS)
  triweight_need_package(GTest "libgtest-dev libgmock-dev" CONFIG)
  triweight_need_package(rapidcheck librapidcheck-dev)
  find_path(BOOST_INCLUDE_DIR boost/rational.hpp HINTS ${BOOST_ROOT} ENV BOOST_ROOT PATH_SUFFIXES include)
  triweight_need(BOOST_INCLUDE_DIR Boost libboost-dev)
  set(wanted_modules h5py pytest scipy mpi4py matplotlib pip)
  find_program(TRIWEIGHT_TEST_PYTHON python3 VALIDATOR triweight_has_modules)
  triweight_need(TRIWEIGHT_TEST_PYTHON "Python 3.11 with pip, h5py, pytest, SciPy, mpi4py and Matplotlib"
    "python3-pip python3-h5py python3-pytest python3-scipy python3-mpi4py python3-matplotlib")
endif()

if(TRIWEIGHT_BENCHMARKS)
  find_package(benchmark QUIET)
  find_library(LBFGS_LIBRARY lbfgs)
  find_path(LBFGS_INCLUDE_DIR lbfgs.h)
  if(NOT benchmark_FOUND OR NOT LBFGS_LIBRARY)
    set(TRIWEIGHT_BENCHMARKS OFF)  # the cache keeps the wish
    message(NOTICE "The benchmarks are left out, as they need Google Benchmark and liblbfgs.")
    file(APPEND ${PROJECT_BINARY_DIR}/missing-extras "libbenchmark-dev\nliblbfgs-dev\n")
  endif()
endif()

# An older version may work, so it is not refused. The notice explains the compiler's errors if it does not.
function(triweight_note_if_older name oldest)
  if(${name}_VERSION AND ${name}_VERSION VERSION_LESS oldest)
    message(NOTICE "${name} ${${name}_VERSION} is older than ${oldest}, the oldest version that is supported.")
  endif()
endfunction()
triweight_note_if_older(hwy 1.0.3)
triweight_note_if_older(Eigen3 3.4)
triweight_note_if_older(Protobuf 3.21)

file(WRITE ${PROJECT_BINARY_DIR}/missing-packages "${missing_packages}")
if(missing_libraries)
  message(FATAL_ERROR "These libraries were not found:${missing_libraries}\n"
    "Load their modules, or add the folders that they are installed in to CMAKE_PREFIX_PATH.")
endif()
