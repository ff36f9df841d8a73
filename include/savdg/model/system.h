#pragma once

#include <savdg/formula/names.h>
#include <savdg/model/equation.h>
#include <savdg/model/landscape.h>

#include <optional>
#include <vector>

namespace savdg::internal
{
  /** The equations of all fields of a Model, and the potential that couples them. */
  struct System
  {
    /** One field whose @p model has no system, or else a copy of that system. */
    explicit System(const Model &model = {});

    /**
     * The fields with these @p equations, which have no potential yet, and the typed @p
     * phi. Throws an InputError.
     */
    System(std::vector<Equation>            equations,
           const Expression                &phi,
           const std::optional<Expression> &phi_prime = {});

    // Without moves, a reference to an equation outlasts the assignment of another System
    // of the same fields.
    System(const System &) = default;

    System &
    operator=(const System &) = default;

    ~System() = default;

    FieldNames
    names() const;

    /** Whether Phi is more than a function of one field's value, and so no Potential. */
    bool
    is_coupled() const
    {
      return equations[0].potential == nullptr;
    }

    /** Whether it is one field of the paper's form, whose potential has no derivatives.
     */
    bool
    has_paper_form() const
    {
      return !is_coupled() && equations[0].has_paper_form();
    }

    bool
    has_varying_mobility() const;

    bool
    potential_depends_on_time() const;

    bool
    mobility_depends_on_time() const;

    /** The wavelength of the shortest wave that can grow on a uniform state, if any can.
     */
    std::optional<double>
    shortest_growing_wavelength() const;

    std::vector<Equation> equations;

    /**
     * Phi as a formula. It is present if no analysis of the model can foresee how stiff
     * the steps will be, so that a run must survey its solution.
     */
    std::optional<Formula> potential;

    /** Present if the system is coupled. */
    std::optional<Landscape> landscape;
  };

  inline FieldNames
  fields_of(const Model &model)
  {
    return model.system ? model.system->names() : FieldNames{"u"};
  }

  /** The linear energy as a user types it. */
  struct TypedEnergy
  {
    /** Throws an InputError unless the @p formula in k2 is one. */
    explicit TypedEnergy(const Expression &formula);

    std::vector<double> polynomial;

    /** The factor of 1/k2. */
    double long_range = 0;
  };

  /**
   * The equation of a field, without a potential. If there is no @p energy, that is the
   * one of
   * @p kappa and @p a. Throws an InputError for a term 1/k2 in a relaxing field.
   */
  Equation
  equation_of(const std::string                &name,
              bool                              is_conserved,
              const Formula                    &mobility,
              const std::optional<TypedEnergy> &energy,
              double                            kappa = 1,
              double                            a     = 2);

  /** Throws an InputError for a mobility that is a number, but not a positive one. */
  void
  check_mobility(const Formula &mobility);
} // namespace savdg::internal
