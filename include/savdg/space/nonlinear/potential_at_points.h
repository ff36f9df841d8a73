#pragma once

#include <savdg/model/guarded_potential.h>
#include <savdg/model/polynomial.h>
#include <savdg/model/typed_potential.h>
#include <savdg/model/varying_potential.h>
#include <savdg/space/nonlinear/cell_layout.h>

#include <deal.II/base/aligned_vector.h>

#include <list>

namespace savdg::internal
{
  /**
   * The potential at the Gauss points of a layout. Its tables run by batch of cells,
   * point and SIMD lane.
   */
  class PotentialAtPoints
  {
  public:
    /** Keeps a reference to @p potential. Collective. */
    PotentialAtPoints(const Space            &space,
                      const CellLayout       &layout,
                      const GuardedPotential &potential);

    /** A term c(x) u^power. */
    struct Term
    {
      unsigned int power;

      /** c times the weight of each point. */
      std::shared_ptr<const dealii::AlignedVector<double>> table;
    };

    /** Phi at one time: a part that is the same everywhere plus some terms, or else
     * formulas. */
    struct AtTime
    {
      double                           time;
      std::shared_ptr<const Potential> uniform;

      /** The coefficients of the uniform part, if that is a quartic. */
      std::optional<Quartic>  quartic  = {};
      std::vector<Term>       terms    = {};
      const FormulaEvaluator *formulas = nullptr;
    };

    /** Valid until the next call. */
    const AtTime &
    at(double t);

    /** One batch for all if the cells are equal. */
    dealii::AlignedVector<double> weights;

    /** The points are kept only if formulas or a later time need them. */
    std::vector<Position> positions;

  private:
    AtTime
    evaluate(double t) const;

    const GuardedPotential &potential;
    const VaryingPotential *varying;

    /** The latest comes first. A step comes back to the times of its levels. */
    std::list<AtTime> known;
  };
} // namespace savdg::internal
