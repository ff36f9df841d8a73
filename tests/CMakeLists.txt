find_package(GTest REQUIRED)

file(GLOB unit_tests CONFIGURE_DEPENDS unit/*.cc)
add_executable(savdg_tests ${unit_tests})
savdg_setup_target(savdg_tests)
target_link_libraries(savdg_tests savdg GTest::gtest)
set_target_properties(savdg_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# The kernels need no deal.II, and one run tries every instruction set of the machine.
if(NOT CMAKE_BUILD_TYPE STREQUAL Debug)
  file(GLOB kernel_tests CONFIGURE_DEPENDS kernels/*.cc)
  add_executable(kernel_tests ${kernel_tests})
  target_link_libraries(kernel_tests savdg_kernels Eigen3::Eigen GTest::gtest_main)
  target_compile_options(kernel_tests PRIVATE -O1 -Wall -Wextra
    $<$<BOOL:${SAVDG_WARNINGS_AS_ERRORS}>:-Werror>)
  set_target_properties(kernel_tests PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  add_test(NAME kernels COMMAND kernel_tests)

  # test_many_ranks.py counts collectives with it.
  set_target_properties(rank_clock PROPERTIES EXCLUDE_FROM_ALL OFF)
endif()

add_library(other_systems MODULE program/other_systems.cc)
set_target_properties(other_systems PROPERTIES CXX_STANDARD 17 CXX_EXTENSIONS OFF)
target_link_libraries(other_systems ${CMAKE_DL_LIBS})



# Open MPI's leave to run as root, and to run more ranks than there are cores.
set(environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_pml=ob1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1 SAVDG=$<TARGET_FILE:savdg_program>)

# Unoptimized, the convergence studies would take too long.
set(filter "*")
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set(filter "-*Study.*")
endif()

foreach(ranks 1 2 3)
  add_test(NAME unit_on_${ranks}_ranks COMMAND ${DEAL_II_MPIEXEC}
    ${DEAL_II_MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:savdg_tests> --gtest_filter=${filter})
  set_tests_properties(unit_on_${ranks}_ranks PROPERTIES
    ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT 2400)
  set(filter "-*Study.*")
endforeach()

# .ci/run leaves these out. In it, test_small_runs takes the Debug library to 2 and 3 ranks.
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  set_tests_properties(unit_on_2_ranks unit_on_3_ranks PROPERTIES LABELS slow)
endif()

# Debian's VTK and NumPy are installed for the system's Python.
find_program(SAVDG_PYTHON python3 HINTS /usr/bin REQUIRED)
file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
if(CMAKE_BUILD_TYPE STREQUAL Debug)
  list(FILTER program_tests INCLUDE REGEX "test_small_runs")
endif()
if(NOT TARGET savdg_python)
  list(FILTER program_tests EXCLUDE REGEX "test_python")
endif()
foreach(file ${program_tests})
  get_filename_component(name ${file} NAME_WE)
  add_test(NAME ${name} COMMAND ${SAVDG_PYTHON} -m unittest -v ${name}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/program)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 2400)
endforeach()

# Ranks that yield their core while they wait would lose it to any other test.
if(TEST test_many_ranks)
  set_tests_properties(test_many_ranks PROPERTIES RUN_SERIAL ON)
endif()

# The tests build these against the installed package. Here they are known to clang-tidy.
add_library(outside_code OBJECT EXCLUDE_FROM_ALL
  package/all_sorts.cc ../doc/plugin/cubic_quintic.cc ../doc/tutorial/drop_in_a_channel.cc
  ../doc/tutorial-2/leaky_walls.cc)
savdg_setup_target(outside_code)
target_link_libraries(outside_code savdg)
