# The baselines get every optimization that this machine has.
if(TARGET external::fftw3)
  add_executable(spectral spectral.cc)
  target_link_libraries(spectral external::fftw3)
  target_compile_options(spectral PRIVATE -O3 -march=native -Wall -Wextra)
endif()

add_executable(textbook textbook.cc)
savdg_setup_target(textbook)
