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
  set_target_properties(${target} PROPERTIES
    INTERFACE_COMPILE_DEFINITIONS "${definitions}"
    INTERFACE_COMPILE_FEATURES cxx_std_17
    INTERFACE_COMPILE_OPTIONS ""
    INTERFACE_LINK_LIBRARIES "${libraries}")
endfunction()
