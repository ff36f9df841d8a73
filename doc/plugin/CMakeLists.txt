cmake_minimum_required(VERSION 3.21)
project(cubic_quintic LANGUAGES C CXX)

find_package(savdg REQUIRED)
add_library(cubic_quintic MODULE cubic_quintic.cc)
target_link_libraries(cubic_quintic savdg::savdg)
