#pragma once

#include <savdg/model/system.h>
#include <savdg/solver/methods.h>
#include <savdg/time/forcing.h>
#include <savdg/time/splitting.h>
#include <savdg/time/time_settings.h>

#include <algorithm>
#include <vector>

namespace savdg::internal
{
  /** The parts of a Flow that belong to one field. */
  struct FieldFlow
  {
    const Equation &equation;
    const Form     &form;
    const Forcing  &forcing;
  };

  /** The equations, their discrete forms, and how to step them. */
  struct Flow
  {
    std::size_t
    n_fields() const
    {
      return system.equations.size();
    }

    FieldFlow
    field(const std::size_t i) const
    {
      return {system.equations[i], forms[i], forcings[i]};
    }

    /** Whether the nonlinear part of the energy of one and the same u depends on the
     * time. */
    bool
    energy_changes() const
    {
      for (std::size_t i = 0; i < n_fields(); ++i)
        if (const auto &[equation, form, forcing] = field(i);
            forcing.depends_on_time &&
            (forcing.wetting ||
             (equation.has_gradient_energy && forcing.value_on_walls())))
          return true;
      return system.potential_depends_on_time();
    }

    /** Whether anything does work on the fields, so that their energy may rise. */
    bool
    is_driven() const
    {
      return temperature > 0 || energy_changes() ||
             std::any_of(forcings.begin(), forcings.end(), [](const Forcing &forcing) {
               return forcing.does_work();
             });
    }

    /** The size that the wells give one of several fields. Beside that, a field that has
     * died out or is yet to grow counts for little. */
    double
    amplitude_among_others(const std::size_t field) const
    {
      return n_fields() > 1 ? system.landscape->amplitudes[field] : 0;
    }

    /** The penalty is the same for all fields. */
    double
    penalty() const
    {
      return forms[0].penalty;
    }

    System system = System();

    /** One for each field. */
    std::vector<Form>    forms;
    std::vector<Forcing> forcings;

    /** kT of the thermal noise, and the seed of its random numbers. */
    double       temperature = 0;
    unsigned int seed        = 1;

    TimeSettings   time;
    SolverSettings solver;

    /** As foreseen. The steps go by FlowOperators::splitting. */
    Splitting splitting;
  };

  /**
   * For each field, one over the L2 norm against which its changes count beside those of
   * the others. That is its entry of @p norms, or more if its wells are further apart. It
   * is 0 where both are.
   */
  Eigen::ArrayXd
  weights_of_fields(const Flow &flow, const Eigen::ArrayXd &norms, double measure);
} // namespace savdg::internal
