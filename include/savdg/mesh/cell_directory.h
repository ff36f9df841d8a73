#pragma once

#include <savdg/mesh/cell_key.h>

#include <Eigen/Core>
#include <mpi.h>

#include <map>
#include <vector>

namespace savdg::internal
{
  /**
   * Numbers by cell, which any rank can look up whatever the partition of the mesh. Each
   * cell is kept on the rank that its hash names, so the ranks have even shares.
   */
  class CellDirectory
  {
  public:
    /** Enters a column of @p entries for each of this rank's @p keys. */
    CellDirectory(const std::vector<CellKey> &keys,
                  const Eigen::MatrixXd      &entries,
                  MPI_Comm                    comm);

    struct Answer
    {
      Eigen::ArrayX<bool> is_known;
      /** A column for each key; zero if it is unknown. */
      Eigen::MatrixXd entries;
    };

    /** Collective. */
    Answer
    look_up(const std::vector<CellKey> &keys) const;

    /** The cells that this rank keeps. */
    std::size_t
    n_kept() const
    {
      return columns.size();
    }

  private:
    MPI_Comm                        comm;
    Eigen::MatrixXd                 kept;
    std::map<CellKey, Eigen::Index> columns;
  };
} // namespace savdg::internal
