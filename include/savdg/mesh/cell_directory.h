#pragma once

#include <savdg/base/parallel/router.h>
#include <savdg/mesh/cell_key.h>
#include <savdg/mesh/mesh.h>

#include <Eigen/Core>
#include <mpi.h>

#include <functional>
#include <map>
#include <vector>

namespace savdg::internal
{
  /** Names the rank that keeps a cell. It gives the same answer on all ranks. */
  using Keeper = std::function<unsigned int(const CellKey &)>;

  /** Gives the ranks even shares of any cells, but has every rank talk to every other. */
  Keeper
  keeper_by_hash(MPI_Comm comm);

  /**
   * Gives each cell to the rank that now has its place on the space-filling curve of @p
   * mesh. So the cells of that mesh stay where they are, and those of a similar mesh are
   * found on a few ranks. Collective.
   */
  Keeper
  keeper_along_curve(const Mesh &mesh, MPI_Comm comm);

  /** Numbers by cell, which any rank can look up whatever the partition of the mesh. */
  class CellDirectory
  {
  public:
    /** Enters a column of @p entries for each of this rank's @p keys. The default is
     * keeper_by_hash(). */
    CellDirectory(const std::vector<CellKey> &keys,
                  const Eigen::MatrixXd      &entries,
                  MPI_Comm                    comm,
                  Keeper                      keeper = {});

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
    Router
    router_to_keepers(const std::vector<CellKey> &keys) const;

    MPI_Comm                        comm;
    Keeper                          keeper;
    Eigen::MatrixXd                 kept;
    std::map<CellKey, Eigen::Index> columns;
  };
} // namespace savdg::internal
