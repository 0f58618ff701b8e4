triweight_find_sources(*.cpp)
add_library(triweight_partition STATIC ${sources})
triweight_own_headers(triweight_partition)
target_link_libraries(triweight_partition PUBLIC triweight_plugin MPI::MPI_CXX fmt::fmt Threads::Threads
  PRIVATE OpenMP::OpenMP_CXX nanoflann::nanoflann triweight_PTScotch triweight_Scotch triweight_zlib triweight_liblzma)
