# A user's project. It finds an installed savdg, or fetches it from SAVDG_GIT_URL.
cmake_minimum_required(VERSION 3.21)
project(user LANGUAGES C CXX)

if(SAVDG_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(savdg GIT_REPOSITORY ${SAVDG_GIT_URL} GIT_TAG ${SAVDG_GIT_TAG})
  FetchContent_MakeAvailable(savdg)
else()
  find_package(savdg 0.1 REQUIRED)
endif()

add_library(all_sorts MODULE all_sorts.cc)
target_link_libraries(all_sorts savdg::savdg)
