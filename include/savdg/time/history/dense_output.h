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
    u(std::size_t field = 0) const;

    /** q = L u - lift */
    DofCoefficients
    q(std::size_t field = 0) const;

    /** The weights of the levels. */
    Mix mix;

  private:
    /** The polynomial for one @p member of a field. */
    Field
    interpolated(std::size_t field, Field FieldState::*member) const;

    const Stepper &stepper;
  };
} // namespace savdg::internal
