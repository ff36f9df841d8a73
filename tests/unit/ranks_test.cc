#include <savdg/base/parallel/shared_errors.h>
#include <savdg/solver/transform/rank_grid.h>

#include "helpers/fixtures.h"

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

    TEST(RankGrid, SeatsEachRankOnceAndSpreadsTheIdleOnes)
    {
      Lattice cube;
      cube.cells = {16, 16, 16};
      for (const unsigned int n : {1, 7, 16, 64, 67, 256, 1000})
        {
          const RankGrid grid(cube, 3, n);
          unsigned int   n_working = 0, n_in_first_half = 0;
          for (unsigned int rank = 0; rank < n; ++rank)
            {
              const RankGrid::Seat seat = grid.seat_of(rank);
              if (seat.row >= grid.n_rows)
                continue;
              EXPECT_EQ(grid.rank_at(seat), rank);
              const bool works =
                grid.split_by_rows(16, seat.column).counts[seat.row] > 0 &&
                grid.split_by_columns(16).counts[seat.column] > 0;
              n_working += works ? 1 : 0;
              n_in_first_half += works && 2 * rank < n ? 1 : 0;
            }
          // A cube of 16 cells a side has 256 pencils.
          EXPECT_GE(n_working, 0.85 * std::min(n, 256U)) << n;
          EXPECT_NEAR(n_in_first_half, n_working / 2., 1 + 0.1 * n_working) << n;
        }
    }

    TEST(Memory, OnlyEpetraEndsAtTwoBillionUnknowns)
    {
      // Three billion unknowns, which the unsigned indices of any deal.II can number.
      const LinearProblem cube{{3, Family::dgq, 8}, 160. * 160 * 160, true};
      EXPECT_EQ(choose_method({}, cube, 1e15), Method::transform);
      EXPECT_THROW(choose_method({Formulation::hybrid, Method::cg}, cube, 1e18),
                   ParameterError);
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
