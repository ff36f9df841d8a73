add_library(savdg SHARED)
savdg_setup_target(savdg)
target_link_libraries(savdg
  external::muparser external::fftw3 external::zmumps PNG::PNG ${CMAKE_DL_LIBS})

# Each part compiles as one unit, since deal.II's headers cost more than our code.
set_target_properties(savdg PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(part base model mesh space solver time adapt output simulation)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${part}/*.cc)
  target_sources(savdg PRIVATE ${sources})
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${part})
endforeach()
file(GLOB sources solver/transform/*.cc)
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP transform)
target_compile_definitions(savdg PRIVATE SAVDG_VERSION="${PROJECT_VERSION}")

add_executable(savdg_program main.cc)
savdg_setup_target(savdg_program)
target_link_libraries(savdg_program savdg)
set_target_properties(savdg_program PROPERTIES
  OUTPUT_NAME savdg RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
