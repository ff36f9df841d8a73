#pragma once

#include <savdg/model.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

namespace savdg::internal
{
  /**
   * A user's potential that answers NaN where it would throw. The next sum over the ranks
   * then tells all of them, at no cost to the steps in which nothing is thrown.
   */
  class GuardedPotential : public Potential
  {
  public:
    explicit GuardedPotential(const Potential &potential)
      : potential(potential)
    {
    }

    void
    values(const double *u, double *result, const std::size_t n) const override
    {
      guard(&Potential::values, u, result, n);
    }

    void
    derivatives(const double *u, double *result, const std::size_t n) const override
    {
      guard(&Potential::derivatives, u, result, n);
    }

    /** Throws what the potential threw since the last call, if anything. */
    void
    rethrow() const
    {
      if (error)
        std::rethrow_exception(std::exchange(error, nullptr));
    }

    const Potential &potential;

  private:
    template <typename Member>
    void
    guard(const Member member, const double *u, double *result, const std::size_t n) const
    {
      try
        {
          (potential.*member)(u, result, n);
        }
      catch (...)
        {
          error = std::current_exception();
          std::fill_n(result, n, NAN);
        }
    }

    mutable std::exception_ptr error;
  };
} // namespace savdg::internal
