cmake_minimum_required(VERSION 3.21)

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. Name its prefix with "
    "-DDEAL_II_DIR=..., or let ./quickstart build install Debian's.")
endif()
if(NOT CMAKE_BUILD_TYPE AND DEAL_II_BUILD_TYPE MATCHES "Release")
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
deal_ii_initialize_cached_variables()

project(savdg VERSION 0.3.0 LANGUAGES C CXX
  DESCRIPTION "Fourth-order gradient flows by the SAV-DG method")

option(SAVDG_BUILD_TESTS "Build the tests, which need GoogleTest" OFF)
option(SAVDG_WARNINGS_AS_ERRORS "Compile with -Werror" OFF)
option(SAVDG_WITH_FFTW "Build the back end transform, if FFTW is found" ON)
option(SAVDG_WITH_GMSH "Read curved cells from Gmsh files, if its library is found" ON)
option(SAVDG_WITH_PYTHON "Build the Python module, if pybind11 is found" ${PROJECT_IS_TOP_LEVEL})
option(SAVDG_TWO_UNITS "Compile in two large units: less work, but more memory" OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(source/cmake/check_compiler.cmake)

# Messages name source files without the place of the checkout.
add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)

include(source/cmake/dependencies.cmake)
add_subdirectory(source)
if(SAVDG_WITH_PYTHON)
  add_subdirectory(source/python)
endif()
include(source/cmake/package.cmake)
if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(tests/benchmark EXCLUDE_FROM_ALL)
  if(SAVDG_BUILD_TESTS)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
