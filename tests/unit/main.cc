#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  GTEST_FLAG_SET(brief, dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) > 0);
  testing::InitGoogleTest(&argc, argv);
  return RUN_ALL_TESTS();
}
