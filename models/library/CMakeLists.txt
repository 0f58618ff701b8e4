# The installed library exports the public interface alone.
add_library(triweight_library SHARED library.cpp)
add_library(triweight::triweight ALIAS triweight_library)
set_target_properties(triweight_library PROPERTIES
  OUTPUT_NAME triweight EXPORT_NAME triweight VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_link_libraries(triweight_library PRIVATE triweight_models PUBLIC triweight_plugin MPI::MPI_CXX)
target_link_options(triweight_library PRIVATE LINKER:--exclude-libs,libcadical.a)
target_compile_features(triweight_library PUBLIC cxx_std_20)
target_include_directories(triweight_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/partition/include>)

# Headers only: all that a plugin needs.
add_library(triweight_plugin INTERFACE)
add_library(triweight::plugin ALIAS triweight_plugin)
set_target_properties(triweight_plugin PROPERTIES EXPORT_NAME plugin)
target_include_directories(triweight_plugin INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/engine/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_options(triweight_plugin INTERFACE -ffp-contract=off)

install(DIRECTORY include/ TYPE INCLUDE)
install(TARGETS triweight_library triweight_plugin EXPORT triweight)
