add_subdirectory(kernels)

add_library(savdg SHARED)
add_library(savdg::savdg ALIAS savdg)
savdg_setup_target(savdg)
target_link_libraries(savdg savdg_kernels external::deflate external::z ${CMAKE_DL_LIBS})

# These are for one file, which so compiles apart from its directory.
target_link_libraries(savdg ${FREETYPE_LIBRARIES})
set_source_files_properties(output/pictures/font.cc PROPERTIES
  COMPILE_DEFINITIONS SAVDG_FONT="${SAVDG_FONT}" INCLUDE_DIRECTORIES "${FREETYPE_INCLUDE_DIRS}")

configure_file(../include/savdg/version.h.in ${PROJECT_BINARY_DIR}/include/savdg/version.h)
target_include_directories(savdg PUBLIC
  ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/include)
set_target_properties(savdg PROPERTIES VERSION ${PROJECT_VERSION} DEBUG_POSTFIX .g
  UNITY_BUILD ON UNITY_BUILD_MODE GROUP)

# A program that uses Eigen with other SIMD flags must not lend us its allocator.
target_link_options(savdg PRIVATE $<$<PLATFORM_ID:Linux>:LINKER:-Bsymbolic-functions>)

# These search a source at many points, or make the products of cg. Unoptimized, that takes
# seconds in each run. They keep their assertions.
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(hot_sources formula/evaluator.cc space/data/fine_moments.cc space/integrals.cc
    space/shape_table.cc space/form/matrices.cc solver/cg_backend.cc solver/krylov.cc)
  list(TRANSFORM hot_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
  add_library(savdg_hot OBJECT ${hot_sources})
  savdg_setup_target(savdg_hot)
  target_include_directories(savdg_hot PRIVATE $<TARGET_PROPERTY:savdg,INCLUDE_DIRECTORIES>)
  target_compile_options(savdg_hot PRIVATE -O1)
  set_target_properties(savdg_hot PROPERTIES UNITY_BUILD ON)
  target_sources(savdg PRIVATE $<TARGET_OBJECTS:savdg_hot>)
endif()

# Each part compiles as one unit with its subdirectories, since deal.II's headers cost more
# than our code. Further arguments name subdirectories to leave out.
function(savdg_add_part directory)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${directory}/*.cc)
  list(REMOVE_ITEM sources "" ${hot_sources})
  foreach(optional ${ARGN})
    list(FILTER sources EXCLUDE REGEX "/${directory}/${optional}/[^/]*$")
  endforeach()
  string(REGEX REPLACE "/.*" "" unit ${directory})
  if(SAVDG_TWO_UNITS AND unit IN_LIST lower_parts)
    set(unit lower)
  elseif(SAVDG_TWO_UNITS)
    set(unit upper)
  endif()
  target_sources(savdg PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${unit})
endfunction()

# Links to an optional library, and compiles the directories that need it.
function(savdg_use_if_found library package purpose)
  if(TARGET external::${library})
    foreach(part ${ARGN})
      savdg_add_part(${part})
    endforeach()
    target_link_libraries(savdg external::${library})
    target_compile_definitions(savdg PRIVATE SAVDG_WITH_${package}=true)
  else()
    message(NOTICE "savdg: without ${package} there is no ${purpose}")
    target_compile_definitions(savdg PRIVATE SAVDG_WITH_${package}=false)
  endif()
endfunction()

set(lower_parts base formula input model mesh space)
foreach(part ${lower_parts} time adapt output initial simulation)
  savdg_add_part(${part})
endforeach()
savdg_add_part(solver transform)

savdg_use_if_found(fftw3 FFTW "back end 'transform'" solver/transform)
savdg_use_if_found(gmsh GMSH "reading of curved Gmsh cells")

savdg_hand_on_deal_ii(savdg ${deal_ii_flavor})

add_executable(savdg_program main.cc)
savdg_setup_target(savdg_program)
target_link_libraries(savdg_program savdg)
set_target_properties(savdg_program PROPERTIES
  OUTPUT_NAME savdg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
