# The SIMD kernels need Highway and nothing else. deal.II's compiler flags stay away from
# them, since a -march among those would rule out the narrower instruction sets.
file(GLOB kernel_sources CONFIGURE_DEPENDS *.cc)
add_library(savdg_kernels OBJECT ${kernel_sources})
set_target_properties(savdg_kernels PROPERTIES
  CXX_STANDARD 17 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON)

# Highway includes each source file again, once for each instruction set.
target_include_directories(savdg_kernels PUBLIC ../../include PRIVATE ..)
target_link_libraries(savdg_kernels PUBLIC hwy::hwy)
target_compile_options(savdg_kernels PRIVATE -O2 -ffp-contract=fast -fno-math-errno
  -Wall -Wextra $<$<BOOL:${SAVDG_WARNINGS_AS_ERRORS}>:-Werror>)
target_compile_definitions(savdg_kernels PRIVATE $<$<CONFIG:Debug>:SAVDG_NARROWEST_SET_ONLY>)

get_target_property(hwy_includes hwy::hwy INTERFACE_INCLUDE_DIRECTORIES)
find_file(hwy_targets_header hwy/detect_targets.h NO_CACHE REQUIRED HINTS ${hwy_includes})
file(STRINGS ${hwy_targets_header} hwy_has_sse2 REGEX "^#define HWY_SSE2 ")
if(NOT hwy_has_sse2)
  target_compile_definitions(savdg_kernels PRIVATE SAVDG_HIGHWAY_LACKS_SSE2)
endif()
