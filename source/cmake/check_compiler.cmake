# Refuses a compiler that would fail only well into the build.

set(least_version_of_GNU 11)
set(least_version_of_Clang 14)
set(least_version ${least_version_of_${CMAKE_CXX_COMPILER_ID}})
string(CONCAT remedy "Install GCC ${least_version_of_GNU} or Clang ${least_version_of_Clang} or "
  "later, and name it with -DCMAKE_CXX_COMPILER=... in a new build directory.")
if(least_version AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS least_version)
  message(FATAL_ERROR "The compiler ${CMAKE_CXX_COMPILER} is ${CMAKE_CXX_COMPILER_ID} "
    "${CMAKE_CXX_COMPILER_VERSION}, which is too old for savdg. ${remedy}")
endif()

# Clang and Intel's compilers borrow the standard library of whichever GCC they find.
if(NOT SAVDG_HAS_CXX17_LIBRARY)
  set(source ${PROJECT_BINARY_DIR}/CMakeFiles/savdg_cxx17.cc)
  file(WRITE ${source} [[
    #include <charconv>
    #include <filesystem>
    int main(int, char **argv)
    {
      double x = 0;
      std::from_chars(argv[0], argv[0] + 1, x);
      return std::filesystem::exists(std::to_chars(argv[0], argv[0] + 1, x).ptr);
    }]])
  try_compile(SAVDG_HAS_CXX17_LIBRARY ${PROJECT_BINARY_DIR} ${source}
    CXX_STANDARD 17 OUTPUT_VARIABLE output)
  if(NOT SAVDG_HAS_CXX17_LIBRARY)
    message(FATAL_ERROR "The standard library of ${CMAKE_CXX_COMPILER} is too old for savdg, "
      "which needs all of C++17's <charconv> and <filesystem>. ${remedy}\n${output}")
  endif()
endif()
