#pragma once

#include <savdg/space/integrals.h>

namespace savdg::internal
{
  /** The moments of a function that may be finer than the mesh. */
  struct FineMoments
  {
    /** The share of `size` to which the integral is wanted. */
    static constexpr double tolerance = 1e-4;

    /** Whether the integral may be off by more than 1e-3 of `size`. */
    bool
    is_doubtful() const
    {
      return error > 10 * tolerance * size;
    }

    DofMoments moments;

    /** The integral of the function, and that of its absolute value. */
    double integral = 0;
    double size     = 0;

    /** An estimate for that of the integral. */
    double error = 0;

    /** False if these are the moments that moments_of() gives. */
    bool is_refined = false;
  };

  /** The moments by the Gauss rule of moments_of(), without an estimate of their error.
   * Collective. */
  FineMoments
  plain_moments(const Space &space, const CellFunction &function);

  /** How hard fine_moments() tries. */
  struct Sampling
  {
    /** All cells are halved so often, to find features that lie between Gauss points. */
    unsigned int least_depth = 0;

    /** A further round takes no more samples than this, or than halving each cell once.
     */
    double most_samples = 2e7;
  };

  /** The depth at which the whole domain has about @p n_samples. */
  unsigned int
  depth_for(const Space &space, double n_samples);

  /**
   * Halves the cells where two rules disagree, and their parts in turn, until the
   * integral of @p function has settled. That must take any points of a cell. Where the
   * Gauss points are enough, or it is not finite between them, this gives the plain
   * moments. Collective.
   */
  FineMoments
  fine_moments(const Space        &space,
               const CellFunction &function,
               const Sampling     &sampling = {});
} // namespace savdg::internal
