#pragma once

#include <savdg/solver/backend.h>
#include <savdg/time/history/levels.h>
#include <savdg/time/schemes/scheme.h>

#include <Eigen/SparseCore>

namespace savdg::internal
{
  /** Whether u flows in or out although the mobility has the factor D, since an added
   * term of A does not vanish on constants. Collective. */
  bool
  leaks(const Space &space, Backend &backend);

  /**
   * Holds the integral of u in a conserved flow. The scheme keeps it too, but the
   * rounding and the residuals of many solves would add up.
   */
  class Conservation
  {
  public:
    Conservation(const Space &space, Backend &backend);

    double
    integral_of(const Field &u) const;

    /** This rank's share of that integral. */
    double
    own_integral_of(const Field &u) const;

    /** Sets the mass of the new level from those of the base and from the source. */
    void
    set_mass(const Stage &stage, const FieldLevels &v, bool is_forced) const;

    /** Adds the constant to @p u that gives it this @p integral. */
    void
    enforce(Field &u, double integral) const;

  private:
    MPI_Comm comm;
    double   measure;

    /** The function 1. Among eigenvectors it has a single entry. */
    Eigen::SparseVector<double> one;
    bool                        is_on_one_rank;
  };
} // namespace savdg::internal
