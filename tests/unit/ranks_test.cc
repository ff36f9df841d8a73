#include <savdg/base/parallel/shared_errors.h>

#include "fixtures.h"

// What must hold on many more ranks than a test can start.
namespace savdg::internal
{
  namespace
  {
    TEST(Counts, BeyondAnIntAreRefused)
    {
      const std::size_t most = std::numeric_limits<int>::max();
      EXPECT_EQ(as_mpi_count(most), std::numeric_limits<int>::max());
      EXPECT_THROW(as_mpi_count(most + 1), RunError);
      EXPECT_THROW(CountsAndOffsets({most, most, 1}), RunError);
      EXPECT_THROW(CountsAndOffsets({most / 2, 1}).times(3), RunError);
    }

    TEST(CellDirectory, SharesOutTheCellsOfOneTree)
    {
      const auto space = space_of(
        {{"Dimension", "2"}, {"Domain/Cells", "64"}, {"Discretization/Degree", "1"}});
      std::vector<CellKey> keys = owned_cells(space->mesh);
      Eigen::RowVectorXd   paths(keys.size());
      std::transform(keys.begin(), keys.end(), paths.begin(), [](const CellKey &key) {
        return key.path;
      });
      const CellDirectory directory(keys, paths, space->comm);
      EXPECT_NEAR(directory.n_kept() * n_ranks(space->comm) / 4096., 1, 0.1);

      keys.push_back(keys.back().parent());
      const CellDirectory::Answer answer = directory.look_up(keys);
      EXPECT_EQ(answer.is_known.count(), paths.size());
      EXPECT_EQ(answer.entries.leftCols(paths.size()), paths);
    }

    TEST(Memory, CountsTheCoarseMeshOfEveryRank)
    {
      // 1001 cells a side cannot be halved, so a thousand ranks hold a million cells
      // each.
      LinearProblem size{{2}, 1e6, true};
      EXPECT_EQ(choose_method({}, size, 1e11), Method::transform);
      size.replicated_cells = 1e9;
      EXPECT_NE(message_of([&] { choose_method({}, size, 1e11); }).find("coarse mesh"),
                std::string::npos);
      EXPECT_EQ(count_replicated_cells(space_of({{"Domain/Cells", "12, 20"}})->mesh),
                3 * 5 * n_ranks(MPI_COMM_WORLD));
    }
  } // namespace
} // namespace savdg::internal
