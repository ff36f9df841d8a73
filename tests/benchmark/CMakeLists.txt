# The baselines get every optimization that this machine has.
if(TARGET external::fftw3)
  foreach(name spectral etdrk4)
    add_executable(${name} ${name}.cc)
    target_link_libraries(${name} external::fftw3)
    set_target_properties(${name} PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
    target_compile_options(${name} PRIVATE -O3 -march=native -Wall -Wextra)
  endforeach()
endif()

add_executable(textbook textbook.cc)
savdg_setup_target(textbook)

foreach(name sample new_mesh)
  add_executable(${name} ${name}.cc)
  savdg_setup_target(${name})
  target_link_libraries(${name} savdg)
endforeach()
