# Cross-builds for 64-bit Arm with Debian's cross compiler and its :arm64 libraries. tools/matrix lists the packages.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

# MPI's compiler wrappers are Arm programs, and cannot be asked.
set(MPI_SKIP_COMPILER_WRAPPER TRUE)
set(MPI_CXX_HEADER_DIR /usr/lib/aarch64-linux-gnu/openmpi/include CACHE PATH "")
set(MPI_CXX_LIB_NAMES mpi CACHE STRING "")
set(MPI_mpi_LIBRARY /usr/lib/aarch64-linux-gnu/openmpi/lib/libmpi.so CACHE FILEPATH "")

find_program(TRIWEIGHT_QEMU qemu-aarch64)
if(TRIWEIGHT_QEMU)
  set(CMAKE_CROSSCOMPILING_EMULATOR ${TRIWEIGHT_QEMU})
endif()
