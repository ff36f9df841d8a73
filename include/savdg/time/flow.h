#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/methods.h>
#include <savdg/time/forcing.h>
#include <savdg/time/splitting.h>
#include <savdg/time/time_settings.h>

namespace savdg::internal
{
  /** The equation, its discrete form, and how to step it. */
  struct Flow
  {
    Equation       equation = Equation();
    Form           form;
    Forcing        forcing;
    TimeSettings   time;
    SolverSettings solver;
    Splitting      splitting;
  };
} // namespace savdg::internal
