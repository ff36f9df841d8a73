#pragma once

#include <savdg/time/forcing.h>
#include <savdg/time/time_settings.h>

namespace savdg::internal
{
  /**
   * Looks at a forcing between the times of the steps, where a pulse could hide from
   * them.
   *
   * It samples the source and the boundary data on a fine grid of times. To cost no more
   * than a step, each time takes another part of a set of points that covers every cell.
   */
  class ForcingScan
  {
  public:
    /** Keeps references to @p forcing and @p equation. */
    ForcingScan(const Forcing      &forcing,
                const Equation     &equation,
                const TimeSettings &settings,
                const Space        &space);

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
      /** In [0, 1), at random but the same on any number of ranks. */
      double   lot;
      Position x;
      double   weight;
      /** Absent inside a cell. */
      std::optional<unsigned int> boundary_id = {};
      Position                    normal      = {};
    };

    /** For a range of samples: the source or d(Laplace u)/dn, and du/dn. */
    Eigen::Matrix2Xd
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

    const Forcing  &forcing;
    const Equation &equation;
    MPI_Comm        comm;
    double          end_time;
    double          time_gap;
    /** Sorted by lot. */
    std::vector<Sample> samples;
    double              n_all_samples = 0;
  };
} // namespace savdg::internal
