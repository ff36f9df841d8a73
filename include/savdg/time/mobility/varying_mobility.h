#pragma once

#include <savdg/space/form/mobility_form.h>
#include <savdg/time/flow.h>

#include <vector>

namespace savdg::internal
{
  /** The mobility G(u) of one field by its MobilityForm, in the basis of a back end. All
   * functions are collective. */
  class VaryingMobility
  {
  public:
    /** Keeps references to all three. The equation may have a constant mobility, for the
     * sake of its noise. */
    VaryingMobility(const FieldFlow &flow, const Space &space, Backend &backend);

    /**
     * Takes G at the fields @p u and the time @p t. Returns this rank's bound on G over
     * the constant Equation::mobility, or infinity if it is not finite.
     */
    double
    set_state(const std::vector<ArraySum> &u, double t)
    {
      return excess * form.set_state(u, t);
    }

    /** Sets @p result to G @p w. */
    void
    apply(const Field &w, Field &result);

    /** A random function whose covariance is G. It depends on the @p seed and on the
     * cells, but not on the ranks. */
    Field
    draw(std::uint64_t seed);

  private:
    /** The greatest ratio of the form for M = 1 to the form A. */
    double
    find_excess();

    const Space &space;
    Backend     &backend;
    MobilityForm form;

    /** The number in Equation::mobility, and what find_excess() gives. */
    double factor, excess = 1;

    /** One for each cell of the layout, once they are needed. */
    std::optional<std::vector<std::uint64_t>> hashes;
    Eigen::Index                              n_entries = 0;

    CellCoefficients cells;
  };
} // namespace savdg::internal
