include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(savdg_program PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
set_target_properties(savdg savdg_program PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS savdg savdg_program)

# The headers in subdirectories are internal.
file(GLOB public_headers include/savdg/*.h)
install(FILES ${public_headers} ${PROJECT_BINARY_DIR}/include/savdg/version.h
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/savdg)
install(DIRECTORY prm doc DESTINATION ${CMAKE_INSTALL_DATADIR}/savdg)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/savdg)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/savdg)
configure_package_config_file(source/cmake/savdgConfig.cmake.in package/savdgConfig.cmake
  INSTALL_DESTINATION ${package_directory}
  PATH_VARS CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(package/savdgConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ DESTINATION ${package_directory})
install(FILES source/cmake/hand_on_deal_ii.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The savdg maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libdeal.ii-dev, cmake, python3-numpy")
if(PROJECT_IS_TOP_LEVEL)
  include(CPack)
endif()
