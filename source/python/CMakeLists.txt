find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 QUIET CONFIG)
endif()
if(NOT pybind11_FOUND)
  message(STATUS "savdg: without pybind11 and Python's headers there is no Python module")
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/savdg)
add_library(savdg_python MODULE module.cc mpi_life.cc turns.cc)
savdg_setup_target(savdg_python)
target_link_libraries(savdg_python savdg pybind11::module)
set_target_properties(savdg_python PROPERTIES PREFIX "" OUTPUT_NAME _core
  SUFFIX .${Python_SOABI}${CMAKE_SHARED_MODULE_SUFFIX} LIBRARY_OUTPUT_DIRECTORY ${package}
  CXX_VISIBILITY_PRESET hidden UNITY_BUILD ON)

file(GLOB python_files CONFIGURE_DEPENDS savdg/*.py savdg/*.pyi savdg/py.typed)
add_custom_target(savdg_python_files
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}
  COMMAND ${CMAKE_COMMAND} -E copy_if_different ${python_files} ${package})
add_dependencies(savdg_python savdg_python_files)

# Debian's Python looks in dist-packages, under /usr and /usr/local alike.
get_filename_component(packages ${Python_SITEARCH} NAME)
set(SAVDG_PYTHON_DIRECTORY lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/${packages}
  CACHE STRING "Where the Python package is installed, relative to the prefix")
include(GNUInstallDirs)
file(RELATIVE_PATH to_library
  ${CMAKE_INSTALL_PREFIX}/${SAVDG_PYTHON_DIRECTORY}/savdg ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(savdg_python PROPERTIES
  INSTALL_RPATH $ORIGIN/${to_library} INSTALL_RPATH_USE_LINK_PATH ON)

# A build of the program alone installs without the package.
install(TARGETS savdg_python DESTINATION ${SAVDG_PYTHON_DIRECTORY}/savdg OPTIONAL)
install(DIRECTORY ${package} DESTINATION ${SAVDG_PYTHON_DIRECTORY} OPTIONAL
  FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi" PATTERN py.typed PATTERN __pycache__ EXCLUDE)
