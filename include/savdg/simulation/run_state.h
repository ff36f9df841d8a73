#pragma once

#include <savdg/adapt/adaptation.h>
#include <savdg/simulation/problem/description.h>
#include <savdg/simulation/reports/error_table.h>
#include <savdg/simulation/reports/guards.h>
#include <savdg/time/control/step_control.h>

namespace savdg::internal
{
  /** All of a run that changes as it goes. start.h and resume.h give it its first
   * solution. */
  struct RunState
  {
    /** Keeps references to both. Throws a ParameterError. */
    RunState(const Description &problem, Console &console)
      : control(std::in_place, problem.flow, Clock(), StepControl::Memory())
      , adaptation(problem.settings.refinement, problem.flow, problem.first_level)
      , guards(problem, console)
    {
      adaptation.starts_from_lattice = problem.starts_from_lattice;
    }

    const Clock &
    clock() const
    {
      return stepper->history.clock;
    }

    /** Null only if a change of mesh has failed beyond repair. */
    std::unique_ptr<Stepper> stepper;

    /** It is made anew when the limits of the steps change. */
    std::optional<StepControl> control;
    Adaptation                 adaptation;
    Guards                     guards;

    /** What changes of mesh have done to the modified energy since the last step. */
    double adaptation_energy = 0;

    bool is_steady = false;

    /** When Stop when came true, if it holds now. */
    std::optional<double> event_time;

    /** What a search for an accuracy has found out about this run, until u or the model
     * is changed from outside. */
    std::optional<ErrorTable> errors_by_search;
  };
} // namespace savdg::internal
