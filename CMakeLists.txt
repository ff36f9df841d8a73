cmake_minimum_required(VERSION 3.18)

find_package(deal.II 9.4 QUIET HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
if(NOT deal.II_FOUND)
  message(FATAL_ERROR "deal.II 9.4 or later was not found. Name its prefix with "
    "-DDEAL_II_DIR=..., or let ./quickstart build install Debian's.")
endif()
if(NOT CMAKE_BUILD_TYPE AND DEAL_II_BUILD_TYPE MATCHES "Release")
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
deal_ii_initialize_cached_variables()

project(savdg VERSION 0.1.0 LANGUAGES C CXX)

option(SAVDG_BUILD_TESTS "Build the tests, which need GoogleTest" OFF)
option(SAVDG_WARNINGS_AS_ERRORS "Compile with -Werror" OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(source/dependencies.cmake)
add_subdirectory(source)
if(SAVDG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
