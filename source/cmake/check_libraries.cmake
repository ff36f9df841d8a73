# Links and runs a small program with all of savdg's libraries, so that a fault shows now and
# not after minutes of compiling. It is tried again whenever those libraries change.
function(savdg_check_libraries flavor)
  separate_arguments(options NATIVE_COMMAND
    "${DEAL_II_LINKER_FLAGS} ${DEAL_II_LINKER_FLAGS_${flavor}}")
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    set(libraries ${DEAL_II_LIBRARIES_${flavor}})
  else()
    set(libraries ${DEAL_II_TARGET_${flavor}})
  endif()
  list(APPEND libraries hwy::hwy external::deflate ${FREETYPE_LIBRARIES})
  foreach(library fftw3 gmsh)
    if(TARGET external::${library})
      list(APPEND libraries external::${library})
      list(APPEND files ${${library}_LIBRARY})
    endif()
  endforeach()
  string(SHA1 inputs "${DEAL_II_PATH} ${DEAL_II_VERSION} ${libraries} ${options} ${files}
    ${CMAKE_EXE_LINKER_FLAGS}")
  if(inputs STREQUAL SAVDG_CHECKED_LIBRARIES)
    return()
  endif()

  set(program ${PROJECT_BINARY_DIR}/CMakeFiles/savdg_library_check)
  savdg_cxx_standard_of_deal_ii(standard)
  try_compile(links ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/library_check.cc
    CXX_STANDARD ${standard} LINK_OPTIONS ${options} $<$<PLATFORM_ID:Linux>:LINKER:--no-as-needed>
    LINK_LIBRARIES ${libraries} COPY_FILE ${program} OUTPUT_VARIABLE output)
  if(NOT links)
    if(options MATCHES "-fuse-ld=([a-z0-9.]+)")
      set(linker ${CMAKE_MATCH_1})
      find_program(linker_path NAMES ld.${linker} NO_CACHE)
      if(NOT linker_path)
        string(REPLACE gold binutils-gold package ${linker})
        message(FATAL_ERROR "The deal.II in ${DEAL_II_PATH} makes its users link with ${linker}, "
          "which is not installed. Install it; on Debian: apt-get install ${package}")
      endif()
    endif()
    message(FATAL_ERROR "A small program does not link with deal.II and savdg's other libraries. "
      "Install what the linker misses below, or name the libraries that deal.II was built on "
      "with -DCMAKE_PREFIX_PATH=...\n${output}")
  endif()

  if(NOT CMAKE_CROSSCOMPILING)
    execute_process(COMMAND ${program} RESULT_VARIABLE status
      OUTPUT_VARIABLE output ERROR_VARIABLE output TIMEOUT 300)
    if(NOT status EQUAL 0)
      message(FATAL_ERROR "A small program links with deal.II and savdg's other libraries, but "
        "does not run (${status}). Add the directory of a missing library to LD_LIBRARY_PATH, or "
        "load the modules that deal.II was built with.\n${output}")
    endif()
  endif()
  set(SAVDG_CHECKED_LIBRARIES ${inputs} CACHE INTERNAL "")
endfunction()
