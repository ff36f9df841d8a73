#pragma once

#include <savdg/output/statistics.h>
#include <savdg/simulation/run_state.h>
#include <savdg/space/point_values.h>

#include <optional>
#include <string>
#include <vector>

namespace savdg::internal
{
  /** Works out the rows of statistics.csv, and watches them for Stop when. All functions
   * are collective. */
  class Columns
  {
  public:
    /** Keeps references to both. */
    Columns(const Description &problem, const RunState &state)
      : problem(problem)
      , state(state)
    {
    }

    /** Throws a ParameterError for a name that is taken, a probe outside the domain, or a
     * Stop when that is no condition. */
    void
    check();

    /** The row of the level with this @p age. */
    Row
    row(unsigned int age = 1);

    bool
    meets_stop_condition(const Row &values) const;

    /** When the condition came true, given that it did so in the last step. */
    double
    locate_event();

  private:
    /** Finds the probes and the Gauss points, unless the mesh is that of the last call.
     */
    void
    prepare_for_mesh();

    Eigen::VectorXd
    integrals_of(const StateSource &solution) const;

    double
    stop_condition_at(const Row &values) const;

    const Description &problem;
    const RunState    &state;

    std::uint64_t              serial_of_space = 0;
    std::optional<FixedPoints> probes;

    /** The positions are kept only if an integrand needs them. */
    std::vector<CellPoints> gauss_points;
  };
} // namespace savdg::internal
