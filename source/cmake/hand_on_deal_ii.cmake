# deal.II's headers compile only in the standard that it was built in, or a later one.
function(savdg_cxx_standard_of_deal_ii result)
  set(${result} 17 PARENT_SCOPE)
  if(DEAL_II_CXX_FLAGS MATCHES "-std=(c|gnu)[+][+]2[0a]")
    set(${result} 20 PARENT_SCOPE)
  elseif(DEAL_II_CXX_FLAGS MATCHES "-std=(c|gnu)[+][+]2[3b]")
    set(${result} 23 PARENT_SCOPE)
  endif()
endfunction()

# A deal.II that was built with mpicxx leaves it to that wrapper to find MPI. For a project
# with another compiler, this asks the wrapper. The scope is "" or INTERFACE_.
function(savdg_use_mpi_of_deal_ii target scope)
  get_filename_component(compiler "${DEAL_II_CXX_COMPILER}" NAME)
  if(compiler MATCHES "^(mpi|CC$)" AND NOT CMAKE_CXX_COMPILER STREQUAL DEAL_II_CXX_COMPILER)
    set(MPI_CXX_COMPILER ${DEAL_II_CXX_COMPILER} CACHE FILEPATH "The wrapper of deal.II's MPI")
    find_package(MPI REQUIRED QUIET COMPONENTS CXX)
    set_property(TARGET ${target} APPEND PROPERTY ${scope}INCLUDE_DIRECTORIES ${MPI_CXX_INCLUDE_DIRS})
    set_property(TARGET ${target} APPEND PROPERTY ${scope}LINK_LIBRARIES ${MPI_CXX_LIBRARIES})
  endif()
endfunction()

# Gives all who link to the target the deal.II that it was built on: DEBUG or RELEASE.
function(savdg_hand_on_deal_ii target flavor)
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    set(definitions ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavor}})
    set(libraries ${DEAL_II_LIBRARIES_${flavor}})
    set_property(TARGET ${target} APPEND PROPERTY
      INTERFACE_INCLUDE_DIRECTORIES ${DEAL_II_INCLUDE_DIRS})
    set_property(TARGET ${target} APPEND PROPERTY
      INTERFACE_SYSTEM_INCLUDE_DIRECTORIES ${DEAL_II_INCLUDE_DIRS})
  else()
    set(libraries ${DEAL_II_TARGET_${flavor}})
  endif()
  savdg_cxx_standard_of_deal_ii(standard)
  set_target_properties(${target} PROPERTIES
    INTERFACE_COMPILE_DEFINITIONS "${definitions}"
    INTERFACE_COMPILE_FEATURES cxx_std_${standard}
    INTERFACE_COMPILE_OPTIONS ""
    INTERFACE_LINK_LIBRARIES "${libraries}")
  savdg_use_mpi_of_deal_ii(${target} INTERFACE_)
endfunction()
