# The Fourier codes are compiled for each instruction set, and tuned for this machine. The
# benchmark takes the set that savdg uses.
set(sets_and_flags native -march=native)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(sets_and_flags sse2 -march=x86-64 avx2 -march=x86-64-v3 avx512 -march=x86-64-v4)
endif()
add_custom_target(fourier_codes)
while(sets_and_flags AND TARGET external::fftw3)
  list(POP_FRONT sets_and_flags set flag)
  foreach(name spectral etdrk4)
    add_executable(${name}-${set} ${name}.cc)
    target_link_libraries(${name}-${set} external::fftw3)
    set_target_properties(${name}-${set} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
    target_compile_options(${name}-${set} PRIVATE -O3 ${flag} -mtune=native -Wall -Wextra)
    add_dependencies(fourier_codes ${name}-${set})
  endforeach()
endwhile()

add_executable(textbook textbook.cc)
savdg_setup_target(textbook)

foreach(name sample new_mesh)
  add_executable(${name} ${name}.cc)
  savdg_setup_target(${name})
  target_link_libraries(${name} savdg)
endforeach()

add_library(rank_clock MODULE rank_clock.cc)
savdg_setup_target(rank_clock)
