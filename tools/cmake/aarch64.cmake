# Cross-builds for 64-bit Arm with Debian's cross compiler and its :arm64 libraries. tools/matrix lists the packages.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSTEM_PROCESSOR aarch64)
set(CMAKE_C_COMPILER aarch64-linux-gnu-gcc)
set(CMAKE_CXX_COMPILER aarch64-linux-gnu-g++)

# MPI's compiler wrappers are Arm programs, so MPI is found through pkg-config.
set(MPI_SKIP_COMPILER_WRAPPER TRUE)

find_program(TRIWEIGHT_QEMU qemu-aarch64)
if(TRIWEIGHT_QEMU)
  set(CMAKE_CROSSCOMPILING_EMULATOR ${TRIWEIGHT_QEMU})
endif()
