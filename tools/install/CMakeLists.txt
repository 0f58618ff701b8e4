include(CMakePackageConfigHelpers)

add_custom_command(OUTPUT triweight.1 triweight.bash DEPENDS triweight
  COMMAND triweight manual > triweight.1
  COMMAND triweight completion > triweight.bash)
add_custom_target(triweight_manual ALL DEPENDS triweight.1 triweight.bash)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/triweight)
write_basic_package_version_file(triweight-config-version.cmake COMPATIBILITY AnyNewerVersion)
file(RELATIVE_PATH prefix_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(triweight.pc.in triweight.pc @ONLY)

set(built ${CMAKE_CURRENT_BINARY_DIR})
install(TARGETS triweight triweight_library triweight_plugin EXPORT triweight)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/engine/include/ TYPE INCLUDE)
install(EXPORT triweight NAMESPACE triweight:: FILE triweight-targets.cmake DESTINATION ${package_folder})
install(FILES triweight-config.cmake ${built}/triweight-config-version.cmake DESTINATION ${package_folder})
install(FILES ${built}/triweight.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES ${built}/triweight.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${built}/triweight.bash RENAME triweight DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES ${PROJECT_SOURCE_DIR}/engine/store/problem_file/problem.proto DESTINATION ${CMAKE_INSTALL_DATADIR}/triweight)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs/ TYPE DOC)

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "triweight maintainers")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libopenmpi-dev, librsvg2-bin")  # to embed the library, and for PNG
  include(CPack)
endif()
