set(missing_features "")
foreach(feature MPI P4EST TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing_features DEAL_II_WITH_${feature})
  endif()
endforeach()
if(missing_features)
  list(JOIN missing_features ", " missing_features)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} was built without ${missing_features}.")
endif()

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(PNG REQUIRED)

# Defines the target external::<name> for a library that ships no CMake package.
function(savdg_find_library name header)
  find_path(${name}_INCLUDE_DIR ${header} HINTS ${DEAL_II_INCLUDE_DIRS} ${ARGN})
  find_library(${name}_LIBRARY ${name} HINTS ${${name}_INCLUDE_DIR}/../lib ${ARGN})
  if(${name}_INCLUDE_DIR AND ${name}_LIBRARY)
    add_library(external::${name} UNKNOWN IMPORTED)
    set_target_properties(external::${name} PROPERTIES
      IMPORTED_LOCATION ${${name}_LIBRARY}
      INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endfunction()

savdg_find_library(muparser muParser.h REQUIRED)
if(SAVDG_WITH_FFTW)
  savdg_find_library(fftw3 fftw3.h)
endif()
if(SAVDG_WITH_MUMPS)
  savdg_find_library(zmumps zmumps_c.h)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/hand_on_deal_ii.cmake)

# Debian's deal.II hands on -g and full unrolling, which triple the compile time.
string(REGEX REPLACE " -g " " " DEAL_II_CXX_FLAGS " ${DEAL_II_CXX_FLAGS} ")
string(REGEX REPLACE "-funroll(-all)?-loops" ""
  DEAL_II_CXX_FLAGS_RELEASE "${DEAL_II_CXX_FLAGS_RELEASE}")
string(REPLACE "-ggdb" "-g1" DEAL_II_CXX_FLAGS_DEBUG "${DEAL_II_CXX_FLAGS_DEBUG}")

# The settings of every target that we compile.
function(savdg_setup_target target)
  deal_ii_setup_target(${target})
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-braces
    $<$<BOOL:${SAVDG_WARNINGS_AS_ERRORS}>:-Werror>)
  # deal.II's macro uses this signature, and CMake allows only one for each target.
  target_link_libraries(${target} Eigen3::Eigen nlohmann_json::nlohmann_json)
endfunction()
