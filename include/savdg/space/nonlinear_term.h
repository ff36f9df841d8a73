#pragma once

#include <savdg/base/linear_combination.h>
#include <savdg/model/guarded_potential.h>
#include <savdg/model/polynomial.h>
#include <savdg/space/space.h>

#include <deal.II/base/aligned_vector.h>

#include <optional>

namespace savdg::internal
{
  /**
   * Shape function j of cell c has the entry cell_offsets[c] + modes[j].offset of a
   * CellField.
   */
  struct CellLayout
  {
    struct Entry
    {
      unsigned int tensor_index;
      std::size_t  offset;
    };

    /** The layout of DofValues. */
    static CellLayout
    of_dofs(const Space &space);

    std::vector<std::size_t> cell_offsets;
    std::vector<Entry>       modes;

    /** Set if all cells are equal bricks. If not, the cells are those of the space. */
    std::optional<double> cell_volume;
  };

  /**
   * Integrals of Phi(u) - S u^2/2 over this rank's cells, by sum factorisation, with one
   * cell in each SIMD lane.
   */
  class NonlinearTerm
  {
  public:
    NonlinearTerm(const Space            &space,
                  const CellLayout       &layout,
                  const GuardedPotential &potential,
                  double                  stabilization);

    struct Integrals
    {
      double potential = 0;
      double u         = 0;
    };

    Integrals
    integrate(const CellField &u) const;

    using Summand = Weighted<CellField>;

    /**
     * At the sum @p u_star, sets the @p moments of the potential's
     * derivative and returns the integral of the potential.
     */
    double
    differentiate(const std::vector<Summand> &u_star, CellField &moments) const;

    void
    set_stabilization(const double stabilization)
    {
      tables.stabilization = stabilization;
    }

    /** All that the SIMD loops read. */
    struct Tables
    {
      const CellLayout &layout;
      const Potential  &potential;
      double            stabilization;
      unsigned int      dim;
      unsigned int      degree;
      unsigned int      n_points_1d;

      /**
       * Phi, if it is a quartic and the cells are equal. Elsewhere the solve takes
       * the time.
       */
      std::optional<Quartic> quartic = {};

      /** The 1D shape values, with a row for each point. */
      std::vector<double> shape_values = {};

      /** By batch of cells, point and lane; one batch for all if the cells are equal. */
      dealii::AlignedVector<double> weights = {};
    };

  private:
    Tables tables;
  };
} // namespace savdg::internal
