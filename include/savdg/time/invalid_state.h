#pragma once

#include <savdg/errors.h>

namespace savdg::internal
{
  /**
   * u has left the range in which the energy is defined. A smaller step may avoid that.
   */
  class InvalidState : public RunError
  {
  public:
    using RunError::RunError;
  };

  /** The energy shift B does not keep the integral of the potential above zero. */
  class ShiftTooSmall : public InvalidState
  {
  public:
    ShiftTooSmall(const std::string &message, const double integral)
      : InvalidState(message)
      , integral(integral)
    {
    }

    /** The integral of the potential, without B. */
    double integral;
  };
} // namespace savdg::internal
