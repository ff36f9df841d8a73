#pragma once

#include <savdg/time/flow.h>

namespace savdg::internal
{
  /**
   * Looks at a forcing between the times of the steps, where a pulse could hide from
   * them.
   *
   * It samples the source, the potential and the boundary data on a fine grid of times.
   * To cost no more than a step, each time takes another part of a set of points that
   * covers every cell.
   */
  class ForcingScan
  {
  public:
    /** Keeps a reference to @p flow. */
    ForcingScan(const Flow &flow, const Space &space);

    /**
     * The error in u, in the L2 norm, from taking the forcing in a step for the
     * polynomial through these @p times: its end, its start, and those before.
     */
    double
    error_of_step(const std::vector<double> &times) const;

    /**
     * The last time after @p start at which the forcing differs from its final value by
     * enough to drive u at a rate above @p rate; @p start if there is none.
     */
    double
    last_change(double start, double rate) const;

  private:
    struct Sample
    {
      /** A random number in [0, 1) that is the same on any number of ranks. */
      double   lot;
      Position x;
      double   weight;
      /** Absent inside a cell. */
      std::optional<unsigned int> boundary_id = {};
      Position                    normal      = {};
    };

    /** The distance between two times of the grid. */
    double
    time_gap() const;

    /**
     * For a range of samples. A wall has the data for the derivatives of u of order 0
     * to 3. A cell has what drives u_t, in the first row.
     */
    Eigen::Matrix4Xd
    values_at(double t, std::size_t first, std::size_t end) const;

    /**
     * At even gaps between two times, the squared rate of change of u that is due to the
     * forcing's distance from its polynomial through the @p nodes. u has a time @p span
     * to respond.
     */
    Eigen::VectorXd
    squared_rates(double                     start,
                  double                     end,
                  const std::vector<double> &nodes,
                  double                     span) const;

    const Flow &flow;
    MPI_Comm    comm;

    /** Sorted by lot. */
    std::vector<Sample> samples;
    double              n_all_samples = 0;
  };
} // namespace savdg::internal
