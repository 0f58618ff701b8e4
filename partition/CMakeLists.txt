find_package(Boost 1.74 REQUIRED)
find_package(nanoflann REQUIRED)
find_path(METIS_INCLUDE_DIR metis.h REQUIRED)
find_library(METIS_LIBRARY metis REQUIRED)

triweight_find_sources(*.cpp)
add_library(triweight_partition STATIC ${sources})
triweight_own_headers(triweight_partition)
target_include_directories(triweight_partition SYSTEM PRIVATE ${METIS_INCLUDE_DIR})
target_link_libraries(triweight_partition PUBLIC triweight_plugin MPI::MPI_CXX fmt::fmt
  PRIVATE Boost::headers nanoflann::nanoflann ${METIS_LIBRARY})
