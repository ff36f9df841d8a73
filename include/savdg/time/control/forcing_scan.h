#pragma once

#include <savdg/expression.h>
#include <savdg/time/flow.h>

namespace savdg::internal
{
  /**
   * Looks at the forcing of one field between the times of the steps, where a pulse could
   * hide from them.
   *
   * It samples the source, the potential, the mobility and the boundary data on a fine
   * grid of times. To cost no more than a step, each time takes another part of a set of
   * points that covers every cell.
   */
  class ForcingScan
  {
  public:
    /** Keeps references to @p flow and to the @p stiffness of the field. */
    ForcingScan(const Flow      &flow,
                std::size_t      field,
                const Stiffness &stiffness,
                const Space     &space);

    /** Whether anything that acts on this @p field changes in time. */
    static bool
    is_needed(const Flow &flow, std::size_t field);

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

    /** What the potential and the mobility add to u_t at a typical state, if either
     * changes in time. */
    double
    pull_at(const Sample &sample, double t) const;

    const Flow      &flow;
    FieldFlow        own;
    const Stiffness &stiffness;
    MPI_Comm         comm;

    /** For a typed potential: its derivative and the factor of the mobility at that
     * state, in x and t. */
    std::optional<Expression> typed_slope, typed_factor;

    /** Sorted by lot. */
    std::vector<Sample> samples;
    double              n_all_samples = 0;
  };
} // namespace savdg::internal
