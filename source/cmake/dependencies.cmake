set(missing_features "")
foreach(feature LAPACK MPI P4EST TRILINOS ZLIB)
  if(NOT DEAL_II_WITH_${feature})
    list(APPEND missing_features DEAL_II_WITH_${feature})
  endif()
endforeach()
if(missing_features)
  list(JOIN missing_features ", " missing_features)
  message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} was built without ${missing_features}.")
endif()

# From 9.8 on, deal.II may be built on a Trilinos without Epetra, and so without ML.
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.8 AND NOT DEAL_II_TRILINOS_WITH_EPETRA)
  message(FATAL_ERROR "The Trilinos of the deal.II in ${DEAL_II_PATH} lacks Epetra, on which "
    "TrilinosWrappers::SparseMatrix rests. Trilinos 16 is the last release that has it.")
endif()

# Asked for version 3.4, Eigen 5 would decline.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "Eigen 3.4 or later is needed, but ${Eigen3_DIR} has ${Eigen3_VERSION}.")
endif()
find_package(nlohmann_json 3.11 REQUIRED)
find_package(hwy 1.0.3 QUIET)
if(NOT hwy_FOUND)
  message(FATAL_ERROR "Highway 1.0.3 or later was not found. Name its prefix with "
    "-DCMAKE_PREFIX_PATH=..., or install Debian's libhwy-dev.")
endif()
find_package(Freetype REQUIRED)
find_file(SAVDG_FONT DejaVuSans.ttf PATHS /usr/share/fonts /usr/local/share/fonts
  PATH_SUFFIXES truetype/dejavu truetype dejavu dejavu-sans-fonts TTF
  DOC "The TrueType font of the pictures")
if(NOT SAVDG_FONT)
  message(FATAL_ERROR "The font DejaVu Sans was not found. Name it, or any other TrueType "
    "file, with -DSAVDG_FONT=...")
endif()

# The libraries that deal.II was built on are the best choice, so look beside its headers.
set(deal_ii_includes ${DEAL_II_INCLUDE_DIRS})
if(DEAL_II_VERSION VERSION_GREATER_EQUAL 9.5)
  if(NOT DEAL_II_TARGET_CONFIG_INCLUDED)
    include(${DEAL_II_TARGET_CONFIG})
    set(DEAL_II_TARGET_CONFIG_INCLUDED TRUE)
  endif()
  foreach(target ${DEAL_II_TARGET_RELEASE} ${DEAL_II_TARGET_DEBUG})
    if(TARGET ${target})
      get_target_property(directories ${target} INTERFACE_INCLUDE_DIRECTORIES)
      list(APPEND deal_ii_includes ${directories})
    endif()
  endforeach()
endif()

# Defines the target external::<name> for a library that ships no CMake package.
function(savdg_find_library name header)
  find_path(${name}_INCLUDE_DIR ${header} HINTS ${deal_ii_includes} ${ARGN})
  find_library(${name}_LIBRARY ${name} HINTS ${${name}_INCLUDE_DIR}/../lib ${ARGN})
  if(${name}_INCLUDE_DIR AND ${name}_LIBRARY)
    add_library(external::${name} UNKNOWN IMPORTED)
    set_target_properties(external::${name} PROPERTIES
      IMPORTED_LOCATION ${${name}_LIBRARY}
      INTERFACE_INCLUDE_DIRECTORIES ${${name}_INCLUDE_DIR})
  endif()
endfunction()

savdg_find_library(deflate libdeflate.h REQUIRED)
savdg_find_library(z zlib.h REQUIRED)
if(SAVDG_WITH_FFTW)
  savdg_find_library(fftw3 fftw3.h)
endif()
if(SAVDG_WITH_GMSH)
  savdg_find_library(gmsh gmsh.h)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/hand_on_deal_ii.cmake)

set(deal_ii_flavor RELEASE)
if(CMAKE_BUILD_TYPE STREQUAL "Debug" AND DEAL_II_BUILD_TYPE MATCHES "Debug")
  set(deal_ii_flavor DEBUG)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/check_libraries.cmake)
savdg_check_libraries(${deal_ii_flavor})

# Debian's deal.II hands on -g and full unrolling, which triple the compile time.
string(REGEX REPLACE " -g " " " DEAL_II_CXX_FLAGS " ${DEAL_II_CXX_FLAGS} ")
string(REGEX REPLACE "-funroll(-all)?-loops" ""
  DEAL_II_CXX_FLAGS_RELEASE "${DEAL_II_CXX_FLAGS_RELEASE}")
string(REPLACE "-ggdb" "-g1" DEAL_II_CXX_FLAGS_DEBUG "${DEAL_II_CXX_FLAGS_DEBUG}")

# The settings of every target that we compile.
function(savdg_setup_target target)
  deal_ii_setup_target(${target})
  savdg_use_mpi_of_deal_ii(${target} "")
  savdg_cxx_standard_of_deal_ii(standard)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD ${standard} CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-braces
    $<$<BOOL:${SAVDG_WARNINGS_AS_ERRORS}>:-Werror>)
  # deal.II hands on warning options that only its own compiler may know.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:Clang>:-Wno-unknown-warning-option>)
  # Clang cannot compile deal.II 9.4's headers for Sacado, which we do not use. These are their guards.
  if(CMAKE_CXX_COMPILER_ID STREQUAL Clang AND DEAL_II_VERSION VERSION_LESS 9.5)
    target_compile_definitions(${target} PRIVATE
      dealii_differentiation_ad_sacado_number_types_h dealii_differentiation_ad_sacado_math_h)
  endif()
  # deal.II's macro uses this signature, and CMake allows only one for each target.
  target_link_libraries(${target} Eigen3::Eigen nlohmann_json::nlohmann_json)
endfunction()
