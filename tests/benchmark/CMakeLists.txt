# The baselines get every optimization that this machine has.
if(TARGET external::fftw3)
  add_executable(spectral spectral.cc)
  target_link_libraries(spectral external::fftw3)
  set_target_properties(spectral PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
  target_compile_options(spectral PRIVATE -O3 -march=native -Wall -Wextra)
endif()

add_executable(textbook textbook.cc)
savdg_setup_target(textbook)

foreach(name sample new_mesh)
  add_executable(${name} ${name}.cc)
  savdg_setup_target(${name})
  target_link_libraries(${name} savdg)
endforeach()
