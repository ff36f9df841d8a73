#pragma once

#include <savdg/time/stepper.h>

namespace savdg::internal
{
  /** The solution at a time within the last step, by a polynomial of that step's order.
   */
  class DenseOutput
  {
  public:
    /** It is valid until @p stepper changes. */
    DenseOutput(const Stepper &stepper, double t);

    DofCoefficients
    u() const;

    /** q = L u - lift */
    DofCoefficients
    q() const;

    /** The weights of the levels. */
    Mix mix;

  private:
    /** The polynomial for one @p member of the first field. */
    Field
    interpolated(Field FieldState::*member) const;

    const Stepper &stepper;
  };
} // namespace savdg::internal
