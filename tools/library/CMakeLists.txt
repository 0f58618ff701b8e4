# The tests link these objects themselves, as the shared library would bring a second copy of the Protobuf schema.
add_library(triweight_library_objects OBJECT call.cpp models.cpp problem.cpp solve.cpp)
set_target_properties(triweight_library_objects PROPERTIES UNITY_BUILD ON)
target_include_directories(triweight_library_objects PRIVATE ${PROJECT_BINARY_DIR}/layers/tools)
target_link_libraries(triweight_library_objects PUBLIC triweight_models)

# The installed library exports the public interface alone. Its SOVERSION changes whenever the layout of a public
# struct does, so that a program never loads a library that it was not compiled for.
add_library(triweight_library SHARED)
add_library(triweight::triweight ALIAS triweight_library)
set_target_properties(triweight_library PROPERTIES OUTPUT_NAME triweight EXPORT_NAME triweight SOVERSION 0.8)
target_link_libraries(triweight_library PRIVATE triweight_library_objects PUBLIC triweight_plugin MPI::MPI_CXX)
target_link_options(triweight_library PRIVATE LINKER:--exclude-libs,libcadical.a)
target_compile_features(triweight_library PUBLIC cxx_std_20)
