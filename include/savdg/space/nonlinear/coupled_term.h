#pragma once

#include <savdg/space/batches/lifted_gradient.h>

#include <list>
#include <memory>
#include <vector>

namespace savdg::internal
{
  /**
   * The integral of Phi - sum of s_i u_i^2/2 over this rank's cells, for a typed
   * potential in several fields or in their derivatives. It stands in for NonlinearTerm,
   * whose kernel takes the value of one field.
   */
  class CoupledTerm
  {
  public:
    /** Keeps references to @p space and @p layout. Collective. */
    CoupledTerm(const Space      &space,
                const CellLayout &layout,
                const Formula    &potential,
                std::size_t       n_fields);

    /** It is null if the potential has no derivative of this @p field. */
    LiftedGradient *
    gradient_of(const std::size_t field) const
    {
      return gradients[field].get();
    }

    /**
     * The integral for the fields @p u at the time @p t. If there are @p moments, it sets
     * those of each field to the derivative by that field. They may be one of the arrays
     * of their field. Collective.
     */
    double
    integrate(const std::vector<ArraySum> &u,
              double                       t,
              const std::vector<double>   &s,
              const std::vector<double *> &moments = {});

  private:
    /** The integrand for one choice of the s_i: alone, and followed by its derivatives by
     * the variables. */
    struct Programs
    {
      std::vector<double> s;
      FusedFormulas       value, with_derivatives;
    };

    Programs &
    programs_for(const std::vector<double> &s);

    void
    evaluate_fields(const std::vector<ArraySum> &u, std::size_t batch);

    void
    test_derivatives(std::size_t batch, const std::vector<double *> &moments);

    CellBatches                                  batches;
    std::unique_ptr<Neighbors>                   neighbors;
    std::vector<std::unique_ptr<LiftedGradient>> gradients;

    /** The potential, with derivatives along the axes of the unit cell. */
    Formula potential;

    /** Each field's value, followed by its derivatives if the potential has any. */
    std::vector<Variable> variables;

    /** The last used comes first. */
    std::list<Programs> known;

    // Work space.
    CellBatches::Array              modes;
    std::vector<CellBatches::Array> result_buffers;
    std::vector<double *>           results;
  };
} // namespace savdg::internal
