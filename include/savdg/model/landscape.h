#pragma once

#include <savdg/formula/formula.h>
#include <savdg/model/equation.h>

#include <vector>

namespace savdg::internal
{
  /**
   * What the wells of a potential in several fields or in derivatives tell before a run.
   * They are found by descents from many states, at the origin and for t = 0. The
   * straight paths between them stand for the fronts.
   */
  struct Landscape
  {
    Landscape(const Formula &potential, const std::vector<Equation> &equations);

    /** The potential in its lowest well, and how far it rises above that on the paths. */
    double least = 0, barrier = 0;

    /** The square of the greatest wave number that can grow on a state of those paths. */
    double greatest_growing_k2 = 0;

    /** For each field: its greatest size in a well, and half of its range over the wells.
     */
    std::vector<double> amplitudes, half_widths;

    /** The fields in one state between the wells. */
    std::vector<double> probe;
  };

  /** The mean second derivative of a @p potential by the derivatives of one @p field,
   * where those have the size 1. */
  double
  typical_gradient_curvature(const Formula               &potential,
                             const std::vector<Equation> &equations,
                             std::size_t                  field);
} // namespace savdg::internal
